from pepbayes.stages.sequence.index_reference import index_reference
from pepbayes.workflow.job import run

run(snakemake, index_reference)
