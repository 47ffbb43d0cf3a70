from pepbayes.stages.cohort.fit_cohort_model import fit_cohort_model
from pepbayes.workflow.job import run

run(snakemake, fit_cohort_model)
