from pepbayes.stages.sequence.join_chunks import join_chunks
from pepbayes.workflow.job import run

run(snakemake, join_chunks)
