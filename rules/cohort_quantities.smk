"""A cohort's matrix, from the targets of `quantify`."""


rule tabulate_quantities:
    """Tabulate the amounts"""
    input:
        quantities="results/quantities.parquet",
        targets="results/targets.parquet",
    output:
        **cohort_plan.MATRIX_FILES,
    log:
        "logs/tabulate_quantities.log",
    params:
        **job("tabulate_quantities", roster=enrolment.roster, settings=cohort.table_settings),
    threads: 1
    resources:
        **needs(memory_per_input_mb=10),
    conda:
        ENV
    script:
        "../scripts/tabulate_quantities.py"
