from pepbayes.stages.cohort.matrix import tabulate_quantities
from pepbayes.workflow.job import reporting

with reporting(snakemake):
    tabulate_quantities(snakemake.input.quantities, snakemake.input.targets, snakemake.output)
