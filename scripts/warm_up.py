from pepbayes.stages.warm_up import warm_up
from pepbayes.workflow.job import run

run(snakemake, warm_up)
