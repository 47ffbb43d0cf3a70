from pepbayes.stages.quantify.list_targets import list_targets
from pepbayes.workflow.job import run

run(snakemake, list_targets)
