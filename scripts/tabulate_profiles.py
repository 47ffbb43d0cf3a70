from pepbayes.stages.cohort.matrix import tabulate_spectra
from pepbayes.workflow.job import reporting

with reporting(snakemake):
    tabulate_spectra(
        snakemake.input.chunks,
        snakemake.input.protocol,
        snakemake.params.sheet,
        snakemake.params.min_fraction,
        snakemake.output,
    )
