"""Gather the peptides that are to be quantified."""

from pepbayes.io.schemas.elution import IDENTIFICATIONS_FILE


rule list_identifications:
    """List the accepted peptides of each spectrum"""
    input:
        peptides="results/peptides.parquet",
        distinct_peptides="results/distinct_peptides.parquet",
    output:
        identifications=IDENTIFICATIONS_FILE,
    log:
        "logs/list_identifications.log",
    params:
        **job("list_identifications", spectra=plans["quantify"].identified_spectra),
    threads: 1
    resources:
        **needs(memory_per_input_mb=2, minutes_per_input_mb=0.02),
    conda:
        ENV
    script:
        "../scripts/list_identifications.py"
