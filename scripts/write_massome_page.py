from pepbayes.stages.massome.write_massome_page import write_massome_page
from pepbayes.workflow.job import run

run(snakemake, write_massome_page)
