from pepbayes.stages.cohort.fitting import save_model
from pepbayes.workflow.job import reporting

with reporting(snakemake):
    save_model(
        snakemake.input.samples,
        snakemake.input.get("protocol") or None,
        snakemake.params.settings,
        snakemake.params.seed,
        snakemake.output.model,
        snakemake.output.rules[0],
    )
