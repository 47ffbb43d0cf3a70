from pepbayes.stages.sequence.choose_answers import choose_answers
from pepbayes.workflow.job import run

run(snakemake, choose_answers)
