from pepbayes.stages.quantify.sum_reporters import sum_reporters
from pepbayes.workflow.job import run

run(snakemake, sum_reporters)
