from pepbayes.stages.cohort.tabulate_protein_table import tabulate_protein_table
from pepbayes.workflow.job import run

run(snakemake, tabulate_protein_table)
