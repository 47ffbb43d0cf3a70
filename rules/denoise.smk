"""Thresholding, then binning. Each runs only if the config, or the model's default, asks for it."""


rule threshold_peaks:
    """Threshold the peaks"""
    input:
        spectra=STORE,
    output:
        thresholded=f"{CHUNK}/thresholded.parquet",
    log:
        "logs/threshold_peaks/{batch}/{chunk}.log",
    params:
        **job("threshold_peaks", chunk=chunk_of, settings=sequencing.denoising.threshold),
    threads: 1
    resources:
        **needs(minutes=15),
    conda:
        ENV
    script:
        "../scripts/threshold_peaks.py"


rule bin_peaks:
    """Bin the weak peaks"""
    input:
        spectra=sequencing.binning_input,
    output:
        binned=f"{CHUNK}/binned.parquet",
    log:
        "logs/bin_peaks/{batch}/{chunk}.log",
    params:
        **job(
            "bin_peaks",
            chunk=lambda wildcards: sequencing.binned_rows(wildcards.chunk),
            settings=sequencing.denoising.binning,
        ),
    threads: 1
    resources:
        **needs(minutes=15),
    conda:
        ENV
    script:
        "../scripts/bin_peaks.py"
