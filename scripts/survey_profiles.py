from pepbayes.stages.cohort.spectra import survey_spectra
from pepbayes.workflow.job import reporting

with reporting(snakemake):
    survey_spectra(snakemake.params.sources, snakemake.params.options, snakemake.output[0])
