from pepbayes.stages.cohort.compare_classes import compare_classes
from pepbayes.workflow.job import run

run(snakemake, compare_classes)
