from pepbayes.stages.cohort.judge_classifiers import judge_classifiers
from pepbayes.workflow.job import run

run(snakemake, judge_classifiers)
