"""Gather the peptides that are to be quantified."""

from pepbayes.io.schemas.elution import IDENTIFICATIONS_FILE

quantify = plans["quantify"]


rule list_identifications:
    """List the accepted peptides of each spectrum"""
    input:
        peptides=quantify.if_sequenced("results/peptides.parquet"),
        distinct_peptides=quantify.if_sequenced("results/distinct_peptides.parquet"),
    output:
        identifications=IDENTIFICATIONS_FILE,
    log:
        "logs/list_identifications.log",
    params:
        **job(
            "list_identifications",
            spectra=quantify.identified_spectra,
            searches=quantify.searches,
            settings=quantify.identification_settings,
        ),
    threads: 1
    resources:
        **needs(
            memory_mb=1000,
            minutes=5 + len(quantify.identified_spectra),
            memory_per_input_mb=10,
            files=lambda wildcards: quantify.searches,
        ),
    conda:
        ENV
    script:
        "../scripts/list_identifications.py"
