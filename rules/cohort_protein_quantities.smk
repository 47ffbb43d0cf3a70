"""A cohort's matrix, from the proteins of `quantify`."""


rule tabulate_protein_quantities:
    """Tabulate the proteins"""
    input:
        protein_quantities="results/protein_quantities.parquet",
    output:
        **cohort_plan.MATRIX_FILES,
    log:
        "logs/tabulate_protein_quantities.log",
    params:
        **job(
            "tabulate_protein_quantities",
            roster=enrolment.roster,
            settings=cohort.table_settings,
        ),
    threads: 1
    resources:
        **needs(memory_per_input_mb=10),
    conda:
        ENV
    script:
        "../scripts/tabulate_protein_quantities.py"
