from pepbayes.stages.cohort.bootstrap_networks import bootstrap_networks
from pepbayes.workflow.job import run

run(snakemake, bootstrap_networks)
