from pepbayes.stages.cohort.spectra import process_spectra
from pepbayes.workflow.job import reporting

with reporting(snakemake):
    process_spectra(snakemake.params.sources, snakemake.input.protocol, snakemake.output[0])
