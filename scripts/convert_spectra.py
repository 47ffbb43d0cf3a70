from pepbayes.stages.sequence.convert_spectra import convert_spectra
from pepbayes.workflow.job import reporting

with reporting(snakemake):
    convert_spectra(snakemake.params.file, snakemake.output.spectra, snakemake.output.census)
