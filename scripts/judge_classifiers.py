from pepbayes.stages.cohort.judging import judge_classifiers
from pepbayes.workflow.job import reporting

with reporting(snakemake):
    judge_classifiers(
        snakemake.input.samples,
        snakemake.input.held_out,
        snakemake.input.permutations,
        snakemake.params.settings,
        snakemake.output,
    )
