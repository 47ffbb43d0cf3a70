from pepbayes.stages.quantify.write_msstats import write_msstats
from pepbayes.workflow.job import run

run(snakemake, write_msstats)
