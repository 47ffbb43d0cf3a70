from pepbayes.stages.massome.index_massome import index_massome
from pepbayes.workflow.job import reporting

with reporting(snakemake):
    params, output = snakemake.params, snakemake.output
    index_massome(params.sources, params.min_string_score, output.massome, output.sources[0])
