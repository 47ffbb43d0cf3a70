from pepbayes.stages.sequence.collect_peptides import collect_peptides
from pepbayes.workflow.job import run

run(snakemake, collect_peptides)
