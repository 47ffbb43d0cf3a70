"""The page that a scientist opens first."""

from pepbayes.stages.report.plan import REPORT


rule write_report:
    """Write the report"""
    input:
        study.tables,
        plans["report"].intermediates,
        provenance=PROVENANCE,
    output:
        page=REPORT,
    log:
        "logs/write_report.log",
    params:
        **job("write_report", settings=plans["report"].settings),
    threads: 1
    resources:
        **needs(memory_mb=900, memory_per_input_mb=1.5, minutes=10, minutes_per_input_mb=0.002),
    conda:
        ENV
    script:
        "../scripts/write_report.py"
