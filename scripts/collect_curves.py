from pepbayes.stages.quantify.collect_curves import collect_curves
from pepbayes.workflow.job import reporting

with reporting(snakemake):
    collect_curves(snakemake.input, snakemake.params.samples, snakemake.output[0])
