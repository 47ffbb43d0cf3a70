from pepbayes.stages.sequence.match_candidates import match_candidates
from pepbayes.workflow.job import run

run(snakemake, match_candidates)
