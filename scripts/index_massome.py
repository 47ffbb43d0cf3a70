from pepbayes.stages.massome.index_massome import index_massome
from pepbayes.workflow.job import run

run(snakemake, index_massome)
