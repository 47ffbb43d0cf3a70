from pepbayes.stages.provenance import record_run
from pepbayes.workflow.job import reporting

with reporting(snakemake):
    record_run(snakemake.params.record, snakemake.params.files, snakemake.output[0])
