from pepbayes.stages.cohort.fitting import permute_classes
from pepbayes.workflow.job import reporting

with reporting(snakemake):
    permute_classes(
        snakemake.input.samples,
        snakemake.params.settings,
        snakemake.params.seed,
        snakemake.params.tasks,
        snakemake.output[0],
    )
