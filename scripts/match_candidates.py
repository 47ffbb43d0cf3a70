from pepbayes.stages.sequence.match_candidates import match_candidates
from pepbayes.workflow.job import reporting

with reporting(snakemake):
    params = snakemake.params
    match_candidates(params.stores, params.files, params.modifications, snakemake.output)
