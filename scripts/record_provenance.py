from pepbayes.stages.record_provenance import record_provenance
from pepbayes.workflow.job import run

run(snakemake, record_provenance)
