from pepbayes.stages.quantify.list_sequenced_targets import list_sequenced_targets
from pepbayes.workflow.job import reporting

with reporting(snakemake):
    list_sequenced_targets(
        snakemake.input.peptides,
        snakemake.input.distinct_peptides,
        snakemake.output[0],
        snakemake.params.labels,
        snakemake.params.window,
    )
