from pepbayes.stages.cohort.tabulate_profiles import tabulate_profiles
from pepbayes.workflow.job import run

run(snakemake, tabulate_profiles)
