from pepbayes.stages.quantify.assign_peptides import assign_peptides
from pepbayes.workflow.job import run

run(snakemake, assign_peptides)
