from pepbayes.stages.sequence.denoise import bin_chunk
from pepbayes.workflow.job import reporting

with reporting(snakemake):
    params = snakemake.params
    bin_chunk(snakemake.input[0], params.rows, params.options, snakemake.output[0])
