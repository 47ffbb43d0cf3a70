from pepbayes.stages.massome.find_partners import find_partners
from pepbayes.workflow.job import run

run(snakemake, find_partners)
