from pepbayes.stages.quantify.roll_up_proteins import roll_up_proteins
from pepbayes.workflow.job import run

run(snakemake, roll_up_proteins)
