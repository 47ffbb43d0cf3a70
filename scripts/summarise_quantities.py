from pepbayes.stages.quantify.summarise_quantities import summarise_quantities
from pepbayes.workflow.job import run

run(snakemake, summarise_quantities)
