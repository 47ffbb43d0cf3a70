from pepbayes.stages.sequence.recalibrate_spectra import recalibrate_spectra
from pepbayes.workflow.job import run

run(snakemake, recalibrate_spectra)
