from pepbayes.stages.cohort.survey_profiles import survey_profiles
from pepbayes.workflow.job import run

run(snakemake, survey_profiles)
