from pepbayes.stages.cohort.make_nodes import make_nodes
from pepbayes.workflow.job import run

run(snakemake, make_nodes)
