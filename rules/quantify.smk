"""Fit the targets' isotope envelopes in each spectrum, then work out ratios and amounts."""

from pepbayes.io.schemas.elution import IDENTIFICATIONS_FILE
from pepbayes.io.schemas.quantify import CURVES_FILE
from pepbayes.stages.quantify.plan import SIGHTINGS_FILE, TARGETS_FILE

quantify = plans["quantify"]


rule list_targets:
    """Make targets of the identified peptides"""
    input:
        identifications=IDENTIFICATIONS_FILE,
    output:
        targets=TARGETS_FILE,
        sightings=SIGHTINGS_FILE,
    log:
        "logs/list_targets.log",
    params:
        **job("list_targets", settings=quantify.target_settings),
    threads: 1
    resources:
        **needs(memory_per_input_mb=20, minutes_per_input_mb=0.1),
    conda:
        ENV
    script:
        "../scripts/list_targets.py"


rule fit_envelopes:
    """Fit the isotope envelopes"""
    input:
        warm("quantify.kernels.mixture"),
        found=quantify.if_identified(TARGETS_FILE),
        sightings=quantify.if_identified(SIGHTINGS_FILE),
    output:
        scans="work/quantify/{chunk}/scans.parquet",
        readings="work/quantify/{chunk}/readings.parquet",
        curves="work/quantify/{chunk}/curves.parquet",
    log:
        "logs/fit_envelopes/{chunk}.log",
    params:
        **job(
            "fit_envelopes",
            pieces=lambda wildcards: quantify.chunks[wildcards.chunk],
            listed=quantify.ions,
            settings=quantify.measure_settings,
        ),
    threads: 1
    resources:
        **needs(
            memory_mb=1000,
            minutes=5 + 3 * study.config.chunk_minutes,
            minutes_per_input_mb=0.005,
            files=lambda wildcards: [piece.file for piece in quantify.chunks[wildcards.chunk]],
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
        found=quantify.if_identified(TARGETS_FILE),
    output:
        quantities=result_files("quantities"),
        areas=result_files("areas"),
        replicates=result_files("replicates"),
        spectrum_qc=result_files("spectrum_qc"),
        calibration=result_files("calibration"),
        calibration_points=result_files("calibration_points"),
        targets=result_files("targets"),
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
        **needs(memory_per_input_mb=10, minutes_per_input_mb=0.1),
    conda:
        ENV
    script:
        "../scripts/summarise_quantities.py"


rule collect_curves:
    """Collect the fitted curves"""
    input:
        chunks=quantify.work_files("curves"),
    output:
        curves=CURVES_FILE,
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
