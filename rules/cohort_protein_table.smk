"""A cohort's matrix, from a table of proteins."""


rule tabulate_protein_table:
    """Read the table of proteins"""
    output:
        **cohort_plan.MATRIX_FILES,
    log:
        "logs/tabulate_protein_table.log",
    params:
        **job(
            "tabulate_protein_table",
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
        "../scripts/tabulate_protein_table.py"
