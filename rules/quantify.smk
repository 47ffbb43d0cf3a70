"""Fit the targets' isotope envelopes in each spectrum, then work out ratios and amounts."""

from pepbayes.io.schemas.quantify import CURVES_FILE
from pepbayes.io.schemas.quantify import RESULTS as QUANTIFY_RESULTS
from pepbayes.stages.quantify.plan import SEQUENCED_FILE

quantify = plans["quantify"]
sequenced_targets = [] if quantify.targets else [SEQUENCED_FILE]
quantify_ions = quantify.ions


rule list_sequenced_targets:
    """Make targets of the confident peptides"""
    input:
        peptides="results/peptides.parquet",
        distinct_peptides="results/distinct_peptides.parquet",
    output:
        SEQUENCED_FILE,
    log:
        "logs/list_sequenced_targets.log",
    params:
        code=code("list_sequenced_targets"),
        labels=list(quantify.options.labels),
        window=quantify.options.retention_window,
    threads: 1
    resources:
        **needs(memory_per_input_mb=2, minutes_per_input_mb=0.02),
    conda:
        ENV
    script:
        "../scripts/list_sequenced_targets.py"


rule fit_envelopes:
    """Fit the isotope envelopes"""
    input:
        warm("quantify.kernels.mixture"),
        targets=sequenced_targets,
    output:
        scans="work/quantify/{chunk}/scans.parquet",
        readings="work/quantify/{chunk}/readings.parquet",
        curves="work/quantify/{chunk}/curves.parquet",
    log:
        "logs/fit_envelopes/{chunk}.log",
    params:
        code=code("fit_envelopes", "chemistry/isotopes.tsv"),
        pieces=lambda wildcards: quantify.chunks[wildcards.chunk],
        targets=quantify_ions,
        options=quantify.fit_options,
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
        targets=sequenced_targets,
    output:
        result_files(*QUANTIFY_RESULTS),
    log:
        "logs/summarise_quantities.log",
    params:
        code=code("summarise_quantities"),
        samples=quantify.samples,
        targets=quantify.targets,
        known_amounts=quantify.known_amounts,
        weighting=quantify.options.weighting,
        max_bias=quantify.options.max_bias,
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
        quantify.work_files("curves"),
    output:
        CURVES_FILE,
    log:
        "logs/collect_curves.log",
    params:
        code=code("collect_curves"),
        samples=[row.sample for row in quantify.samples],
    threads: 1
    resources:
        **needs(minutes_per_input_mb=0.005),
    conda:
        ENV
    script:
        "../scripts/collect_curves.py"
