from pepbayes.stages.cohort.process_profiles import process_profiles
from pepbayes.workflow.job import run

run(snakemake, process_profiles)
