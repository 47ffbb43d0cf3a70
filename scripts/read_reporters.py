from pepbayes.stages.quantify.read_reporters import read_reporters
from pepbayes.workflow.job import run

run(snakemake, read_reporters)
