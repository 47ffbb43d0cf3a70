from pepbayes.stages.quantify.fit_envelopes import fit_envelopes
from pepbayes.workflow.job import run

run(snakemake, fit_envelopes)
