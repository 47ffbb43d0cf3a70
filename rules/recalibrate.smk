"""With `recalibrate`, the store that all later rules read holds corrected spectra."""


rule recalibrate_spectra:
    """Recalibrate the masses"""
    input:
        warm("sequence.kernels.learned"),
        **sequencing.converted,
    output:
        spectra=STORE,
        findings=f"{BATCH}/recalibration.parquet",
    log:
        "logs/recalibrate_spectra/{batch}.log",
    params:
        **job(
            "recalibrate_spectra",
            settings=lambda wildcards: sequencing.searches[wildcards.batch].for_recalibration(),
            seed=seed,
        ),
    priority: 5
    threads: 1
    resources:
        **needs(memory_per_input_mb=0.2, minutes_per_input_mb=0.02),
    conda:
        ENV
    script:
        "../scripts/recalibrate_spectra.py"


rule collect_recalibration:
    """Collect the recalibrations"""
    input:
        findings=expand(f"{BATCH}/recalibration.parquet", batch=sequencing.batches),
    output:
        recalibration=result_files("recalibration"),
    log:
        "logs/collect_recalibration.log",
    params:
        **job("collect_recalibration", batch_of=sequencing.batch_of, sample_of=sequencing.sample_of),
    threads: 1
    resources:
        **needs(),
    conda:
        ENV
    script:
        "../scripts/collect_recalibration.py"
