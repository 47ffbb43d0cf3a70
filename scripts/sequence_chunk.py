from pepbayes.stages.sequence.sequence_chunk import sequence_chunk
from pepbayes.workflow.job import run

run(snakemake, sequence_chunk)
