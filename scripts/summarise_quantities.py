from pepbayes.stages.quantify.summarise_quantities import summarise_quantities
from pepbayes.workflow.job import reporting

with reporting(snakemake):
    params = snakemake.params
    summarise_quantities(
        params.samples,
        params.targets or snakemake.input.targets[0],
        params.known_amounts,
        snakemake.input.scans,
        snakemake.input.readings,
        params.weighting,
        params.max_bias,
    )
