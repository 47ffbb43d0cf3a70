"""Thresholding, then binning. Each runs only if the config, or the model's default, asks for it."""

STORE = "work/sequence/{source}/spectra.parquet"
THRESHOLDED = "work/sequence/{source}/{chunk}/thresholded.parquet"
BINNED = "work/sequence/{source}/{chunk}/binned.parquet"


rule threshold_peaks:
    """Threshold the peaks"""
    input:
        STORE,
    output:
        CHUNK + "/thresholded.parquet",
    log:
        "logs/threshold_peaks/{source}/{chunk}.log",
    params:
        code=code("threshold_peaks"),
        options=sequencing.threshold,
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
        THRESHOLDED if sequencing.threshold else STORE,
    output:
        CHUNK + "/binned.parquet",
    log:
        "logs/bin_peaks/{source}/{chunk}.log",
    params:
        code=code("bin_peaks"),
        options=sequencing.binning,
        rows=None if sequencing.threshold else "{chunk}",
    threads: 1
    resources:
        **needs(minutes=15),
    conda:
        ENV
    script:
        "../scripts/bin_peaks.py"
