from pepbayes.stages.sequence.count_ions import count_ions
from pepbayes.workflow.job import run

run(snakemake, count_ions)
