from pepbayes.stages.sequence.list_peptides import list_peptides
from pepbayes.workflow.job import reporting

with reporting(snakemake):
    params, outputs = snakemake.params, (snakemake.output[0], snakemake.output.mztab)
    list_peptides(snakemake.input[0], dict(params.runs), params.search, params.proteins, *outputs)
