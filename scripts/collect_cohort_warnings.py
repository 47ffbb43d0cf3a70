from pepbayes.stages.cohort.cautions import collect_cautions
from pepbayes.workflow.job import reporting

with reporting(snakemake):
    collect_cautions(
        snakemake.input.samples,
        snakemake.input.nodes,
        snakemake.params.settings,
        snakemake.output[0],
    )
