from pepbayes.stages.cohort.tabulate_quantities import tabulate_quantities
from pepbayes.workflow.job import run

run(snakemake, tabulate_quantities)
