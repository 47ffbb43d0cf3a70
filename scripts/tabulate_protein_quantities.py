from pepbayes.stages.cohort.tabulate_protein_quantities import tabulate_protein_quantities
from pepbayes.workflow.job import run

run(snakemake, tabulate_protein_quantities)
