"""Amounts of protein groups, from those of their peptides."""

from pepbayes.io.schemas.proteins_quantified import MSSTATS_FILE, PEPTIDE_GROUPS_FILE

rolling = plans["quantify"].roll_up


rule assign_peptides:
    """Assign peptides to protein groups"""
    input:
        peptide_quantities="results/peptide_quantities.parquet",
        proteins=rolling.proteins,
        protein_peptides=rolling.protein_peptides,
    output:
        peptide_groups=PEPTIDE_GROUPS_FILE,
    log:
        "logs/assign_peptides.log",
    params:
        **job("assign_peptides"),
    threads: 1
    resources:
        **needs(memory_per_input_mb=3, minutes_per_input_mb=0.03),
    conda:
        ENV
    script:
        "../scripts/assign_peptides.py"


rule roll_up_proteins:
    """Roll peptides up to proteins"""
    input:
        peptide_quantities="results/peptide_quantities.parquet",
        peptide_groups=PEPTIDE_GROUPS_FILE,
    output:
        protein_quantities=result_files("protein_quantities"),
    log:
        "logs/roll_up_proteins.log",
    params:
        **job("roll_up_proteins", rows=plans["quantify"].samples),
    threads: 1
    resources:
        **needs(memory_per_input_mb=10, minutes_per_input_mb=0.1),
    conda:
        ENV
    script:
        "../scripts/roll_up_proteins.py"


rule write_msstats:
    """Write the table for MSstats"""
    input:
        peptide_groups=PEPTIDE_GROUPS_FILE,
        measured=rolling.measured,
    output:
        msstats=MSSTATS_FILE,
    log:
        "logs/write_msstats.log",
    params:
        **job("write_msstats", rows=plans["quantify"].samples),
    threads: 1
    resources:
        **needs(memory_per_input_mb=5, minutes_per_input_mb=0.05),
    conda:
        ENV
    script:
        "../scripts/write_msstats.py"
