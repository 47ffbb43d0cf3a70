from pepbayes.stages.cohort.tabulate_peak_table import tabulate_peak_table
from pepbayes.workflow.job import run

run(snakemake, tabulate_peak_table)
