from pepbayes.stages.report.write_report import write_report
from pepbayes.workflow.job import run

run(snakemake, write_report)
