from pepbayes.stages.massome.name_peaks import name_peaks
from pepbayes.workflow.job import run

run(snakemake, name_peaks)
