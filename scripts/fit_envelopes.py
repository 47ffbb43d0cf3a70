from pepbayes.stages.quantify.fit_envelopes import fit_envelopes
from pepbayes.workflow.job import reporting

with reporting(snakemake):
    params = snakemake.params
    targets = params.targets or snakemake.input.targets[0]
    fit_envelopes(params.pieces, targets, params.options, snakemake.output)
