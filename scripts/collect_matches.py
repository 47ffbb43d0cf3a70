from pepbayes.stages.sequence.collect_matches import collect_matches
from pepbayes.workflow.job import run

run(snakemake, collect_matches)
