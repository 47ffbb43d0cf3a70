"""Fit the targets' isotope envelopes in each spectrum, then work out ratios and amounts."""

from pepbayes.io.schemas.elution import CHROMATOGRAMS_FILE
from pepbayes.io.schemas.quantify import CURVES_FILE
from pepbayes.stages.quantify.plan import files

quantify = plans["quantify"]


rule fit_envelopes:
    """Fit the isotope envelopes"""
    input:
        warm("quantify.kernels.mixture"),
        quantify.if_eluting(warm("quantify.kernels.elution")),
        found=quantify.if_identified(files.TARGETS),
        sightings=quantify.if_identified(files.SIGHTINGS),
        survey=quantify.if_identified(files.SURVEY),
        conditions=quantify.if_identified(files.CONDITIONS),
        consensus=quantify.if_identified(files.CONSENSUS),
    output:
        scans="work/quantify/{chunk}/scans.parquet",
        readings="work/quantify/{chunk}/readings.parquet",
        curves="work/quantify/{chunk}/curves.parquet",
        chromatograms="work/quantify/{chunk}/chromatograms.parquet",
    log:
        "logs/fit_envelopes/{chunk}.log",
    params:
        **job(
            "fit_envelopes",
            pieces=quantify.pieces,
            listed=quantify.ions,
            settings=quantify.measure_settings,
        ),
    threads: 1
    resources:
        **needs(
            memory_mb=1000,
            minutes=5 + 3 * study.config.chunk_minutes,
            minutes_per_input_mb=0.005,
            files=quantify.files,
        ),
    conda:
        ENV
    script:
        "../scripts/fit_envelopes.py"


rule summarise_quantities:
    """Average replicates and calibrate"""
    input:
        scans=quantify.work_files("scans"),
        readings=quantify.work_files("readings"),
        found=quantify.if_identified(files.TARGETS),
    output:
        quantities=result_files("quantities"),
        areas=result_files("areas"),
        replicates=result_files("replicates"),
        spectrum_qc=result_files("spectrum_qc"),
        calibration=result_files("calibration"),
        calibration_points=result_files("calibration_points"),
        targets=result_files("targets"),
        peptide_quantities=quantify.if_identified(*result_files("peptide_quantities")),
    log:
        "logs/summarise_quantities.log",
    params:
        **job(
            "summarise_quantities",
            rows=quantify.samples,
            listed=quantify.targets,
            known_amounts=quantify.known_amounts,
            settings=quantify.summary_settings,
        ),
    threads: 1
    resources:
        **needs(memory_per_input_mb=15, minutes_per_input_mb=0.1),
    conda:
        ENV
    script:
        "../scripts/summarise_quantities.py"


rule collect_curves:
    """Collect the fitted curves"""
    input:
        chunk_curves=quantify.work_files("curves"),
        chunk_chromatograms=quantify.work_files("chromatograms"),
    output:
        curves=CURVES_FILE,
        chromatograms=CHROMATOGRAMS_FILE,
    log:
        "logs/collect_curves.log",
    params:
        **job("collect_curves", samples=quantify.sample_names),
    threads: 1
    resources:
        **needs(minutes_per_input_mb=0.005),
    conda:
        ENV
    script:
        "../scripts/collect_curves.py"
