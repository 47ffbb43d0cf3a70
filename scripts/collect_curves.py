from pepbayes.stages.quantify.collect_curves import collect_curves
from pepbayes.workflow.job import run

run(snakemake, collect_curves)
