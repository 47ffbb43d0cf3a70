from pepbayes.stages.cohort.permute_classes import permute_classes
from pepbayes.workflow.job import run

run(snakemake, permute_classes)
