from pepbayes.stages.sequence.denoise import threshold_chunk
from pepbayes.workflow.job import reporting

with reporting(snakemake):
    chunk, options = snakemake.wildcards.chunk, snakemake.params.options
    threshold_chunk(snakemake.input[0], chunk, options, snakemake.output[0])
