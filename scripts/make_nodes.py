from pepbayes.stages.cohort.nodes import write_nodes
from pepbayes.workflow.job import reporting

with reporting(snakemake):
    write_nodes(
        snakemake.input[0],
        snakemake.params.settings,
        snakemake.params.seed,
        snakemake.output.nodes,
        snakemake.output.peaks[0],
    )
