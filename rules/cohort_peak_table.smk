"""A cohort's matrix, from a table of peaks."""


rule tabulate_peak_table:
    """Read the table of peaks"""
    output:
        **cohort_plan.MATRIX_FILES,
    log:
        "logs/tabulate_peak_table.log",
    params:
        **job(
            "tabulate_peak_table",
            file=enrolment.table,
            roster=enrolment.roster,
            settings=cohort.table_settings,
        ),
    threads: 1
    resources:
        **needs(memory_mb=cohort.memory_mb(600, 100)),
    conda:
        ENV
    script:
        "../scripts/tabulate_peak_table.py"
