from pepbayes.stages.sequence.collect_peptides import join_chunks
from pepbayes.workflow.job import reporting

with reporting(snakemake):
    table, chunks = snakemake.wildcards.table, snakemake.input.chunks
    join_chunks(table, snakemake.params.files, chunks, snakemake.output[0])
