from pepbayes.stages.cohort.network import bootstrap_networks
from pepbayes.workflow.job import reporting

with reporting(snakemake):
    bootstrap_networks(
        snakemake.input.nodes,
        snakemake.params.settings,
        snakemake.params.seed,
        snakemake.params.tasks,
        snakemake.output[0],
    )
