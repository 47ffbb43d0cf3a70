from pepbayes.stages.quantify.survey_runs import survey_runs
from pepbayes.workflow.job import run

run(snakemake, survey_runs)
