from pepbayes.stages.sequence.threshold_peaks import threshold_peaks
from pepbayes.workflow.job import run

run(snakemake, threshold_peaks)
