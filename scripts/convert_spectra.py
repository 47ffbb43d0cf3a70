from pepbayes.stages.sequence.convert_spectra import convert_spectra
from pepbayes.workflow.job import run

run(snakemake, convert_spectra)
