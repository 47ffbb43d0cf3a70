from pepbayes.stages.sequence.collect_peptides import collect_peptides
from pepbayes.workflow.job import reporting

with reporting(snakemake):
    params, chunks = snakemake.params, snakemake.input.chunks
    collect_peptides(params.sources, chunks, params.max_q_value, params.denoising, snakemake.output)
