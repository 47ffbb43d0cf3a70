"""Amounts of peptides from the reporter ions of isobaric labels."""

from pepbayes.io.schemas.elution import IDENTIFICATIONS_FILE

reporters = plans["quantify"].reporters


rule read_reporters:
    """Read the reporter ions"""
    input:
        identifications=IDENTIFICATIONS_FILE,
    output:
        scans="work/reporters/{chunk}.parquet",
    log:
        "logs/read_reporters/{chunk}.log",
    params:
        **job(
            "read_reporters",
            files=lambda wildcards: reporters.chunks[wildcards.chunk],
            settings=reporters.reading,
        ),
    threads: 1
    resources:
        **needs(
            memory_per_input_mb=0.2,
            minutes_per_input_mb=0.005,
            files=lambda wildcards: [each.file for each in reporters.chunks[wildcards.chunk]],
        ),
    conda:
        ENV
    script:
        "../scripts/read_reporters.py"


rule sum_reporters:
    """Sum the reporters of each peptide"""
    input:
        scans=reporters.work_files,
    output:
        reporter_scans=result_files("reporter_scans"),
        reporter_channels=result_files("reporter_channels"),
        peptide_quantities=result_files("peptide_quantities"),
    log:
        "logs/sum_reporters.log",
    params:
        **job("sum_reporters", rows=plans["quantify"].samples, settings=reporters.summing),
    threads: 1
    resources:
        **needs(memory_per_input_mb=20, minutes_per_input_mb=0.1),
    conda:
        ENV
    script:
        "../scripts/sum_reporters.py"
