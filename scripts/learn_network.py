from pepbayes.stages.cohort.learn_network import learn_network
from pepbayes.workflow.job import run

run(snakemake, learn_network)
