"""From instrument files to Parquet. The number of spectra then decides the chunks."""


checkpoint convert_spectra:
    """Convert the spectra"""
    output:
        **sequencing.converted,
    log:
        "logs/convert_spectra/{batch}.log",
    params:
        **job("convert_spectra", batch=lambda wildcards: sequencing.batches[wildcards.batch]),
    priority: 5
    threads: 1
    resources:
        **needs(
            minutes_per_input_mb=0.02,
            files=lambda wildcards: sequencing.batches[wildcards.batch].files,
        ),
    conda:
        ENV
    script:
        "../scripts/convert_spectra.py"


rule finish_conversion:
    """Finish the conversion"""
    # Snakemake looks for no change in a job that waits for a checkpoint, so the collecting jobs
    # would overlook a new batch. This one notices it, and they follow.
    localrule: True
    input:
        CENSUSES,
    output:
        touch(CONVERTED),
    log:
        "logs/finish_conversion.log",
