from pepbayes.stages.cohort.matrix import tabulate_table
from pepbayes.workflow.job import reporting

with reporting(snakemake):
    tabulate_table(snakemake.params.file, snakemake.output)
