from pepbayes.stages.cohort.fitting import validate_classifiers
from pepbayes.workflow.job import reporting

with reporting(snakemake):
    validate_classifiers(
        snakemake.input.samples,
        snakemake.params.settings,
        snakemake.params.seed,
        int(snakemake.wildcards.part),
        snakemake.params.parts,
        snakemake.output[0],
    )
