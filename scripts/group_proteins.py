from pepbayes.stages.sequence.group_proteins import group_proteins
from pepbayes.workflow.job import run

run(snakemake, group_proteins)
