from pepbayes.stages.cohort.collect_cohort_warnings import collect_cohort_warnings
from pepbayes.workflow.job import run

run(snakemake, collect_cohort_warnings)
