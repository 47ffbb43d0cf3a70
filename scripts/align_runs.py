from pepbayes.stages.quantify.align_runs import align_runs
from pepbayes.workflow.job import run

run(snakemake, align_runs)
