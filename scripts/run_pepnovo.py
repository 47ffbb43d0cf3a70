from pepbayes.stages.sequence.run_pepnovo import run_pepnovo
from pepbayes.workflow.job import run

run(snakemake, run_pepnovo)
