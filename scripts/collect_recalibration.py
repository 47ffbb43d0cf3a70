from pepbayes.stages.sequence.collect_recalibration import collect_recalibration
from pepbayes.workflow.job import run

run(snakemake, collect_recalibration)
