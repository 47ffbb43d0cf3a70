from pepbayes.stages.sequence.sequence_chunk import sequence_chunk
from pepbayes.workflow.job import reporting

with reporting(snakemake):
    params, files = snakemake.params, (dict(snakemake.input), dict(snakemake.output))
    sequence_chunk(*files, snakemake.wildcards.chunk, params.search, params.seed, params.model_file)
