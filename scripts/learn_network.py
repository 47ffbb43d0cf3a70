from pepbayes.stages.cohort.network import write_network
from pepbayes.workflow.job import reporting

with reporting(snakemake):
    write_network(
        snakemake.input.nodes,
        snakemake.input.bootstraps,
        snakemake.params.settings,
        snakemake.params.seed,
        snakemake.output,
    )
