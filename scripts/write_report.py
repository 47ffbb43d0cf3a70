from pathlib import Path

from pepbayes.stages.report.write_report import write_report
from pepbayes.workflow.job import reporting

with reporting(snakemake):
    write_report(Path(), snakemake.params.options, snakemake.output[0])
