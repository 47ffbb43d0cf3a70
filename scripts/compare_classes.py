from pepbayes.stages.cohort.differences import write_differences
from pepbayes.workflow.job import reporting

with reporting(snakemake):
    write_differences(snakemake.input[0], snakemake.params.settings, snakemake.output[0])
