from pepbayes.stages.sequence.bin_peaks import bin_peaks
from pepbayes.workflow.job import run

run(snakemake, bin_peaks)
