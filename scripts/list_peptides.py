from pepbayes.stages.sequence.list_peptides import list_peptides
from pepbayes.workflow.job import run

run(snakemake, list_peptides)
