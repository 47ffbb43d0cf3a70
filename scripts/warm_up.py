from pepbayes.stages.warm import warm_up
from pepbayes.workflow.job import reporting

with reporting(snakemake):
    warm_up(snakemake.wildcards.hook)
