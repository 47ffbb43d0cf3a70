from pepbayes.stages.sequence.run_pepnovo import run_pepnovo
from pepbayes.workflow.job import reporting

with reporting(snakemake):
    params, chunk = snakemake.params, snakemake.wildcards.chunk
    run_pepnovo(snakemake.input[0], chunk, params.program, params.search, snakemake.output[0])
