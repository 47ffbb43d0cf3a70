"""Thresholding, then binning. Each runs only if the config, or the model's default, asks for it."""

THRESHOLD = sequencing.options.threshold_step()
BINNING = sequencing.options.binning_step()
STORE = "work/sequence/{source}/spectra.parquet"
THRESHOLDED = "work/sequence/{source}/{chunk}/thresholded.parquet"
BINNED = "work/sequence/{source}/{chunk}/binned.parquet"


rule threshold_peaks:
    """Threshold the peaks"""
    input:
        STORE,
    output:
        f"{CHUNK}/thresholded.parquet",
    log:
        "logs/threshold_peaks/{source}/{chunk}.log",
    params:
        code=code("threshold_peaks"),
        options=THRESHOLD,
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
        THRESHOLDED if THRESHOLD else STORE,
    output:
        f"{CHUNK}/binned.parquet",
    log:
        "logs/bin_peaks/{source}/{chunk}.log",
    params:
        code=code("bin_peaks"),
        options=BINNING,
        rows=None if THRESHOLD else "{chunk}",
    threads: 1
    resources:
        **needs(minutes=15),
    conda:
        ENV
    script:
        "../scripts/bin_peaks.py"
