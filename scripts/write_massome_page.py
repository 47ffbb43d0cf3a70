from pepbayes.stages.massome.write_massome_page import write_search_page
from pepbayes.workflow.job import reporting

with reporting(snakemake):
    write_search_page(snakemake.input[0], snakemake.output[0])
