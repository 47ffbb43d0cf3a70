from pepbayes.stages.cohort.validate_classifiers import validate_classifiers
from pepbayes.workflow.job import run

run(snakemake, validate_classifiers)
