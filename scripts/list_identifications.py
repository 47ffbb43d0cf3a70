from pepbayes.stages.quantify.list_identifications import list_identifications
from pepbayes.workflow.job import run

run(snakemake, list_identifications)
