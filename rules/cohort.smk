"""The branch `cohort`: a matrix of samples by peaks, and the differences in it."""

from pepbayes.stages.cohort.plan import named_results

cohort = plans["cohort"]
profile_chunks = cohort.chunks

COHORT_SAMPLES = "work/cohort/samples.parquet"
COHORT_NODES = "work/cohort/nodes.parquet"
PROTOCOL = "work/cohort/protocol.json"
SEARCH_KERNELS = warm("cohort.network.compile_search")
MATRIX_FILES = {
    "samples": COHORT_SAMPLES,
    **named_results("matrix", "spectrum_qc", "mean_spectra"),
}

if cohort.source == "spectra":

    rule survey_profiles:
        """Measure the peak width"""
        priority: 5
        output:
            PROTOCOL,
        log:
            "logs/survey_profiles.log",
        params:
            code=code("survey_profiles"),
            sources=cohort.surveyed,
            options=cohort.options.processing.model_dump(exclude={"min_fraction"}),
        threads: 1
        resources:
            **needs(memory_mb=1000),
        conda:
            ENV
        script:
            "../scripts/survey_profiles.py"

    rule process_profiles:
        """Process the raw spectra"""
        input:
            protocol=PROTOCOL,
        output:
            "work/cohort/profiles/{part}.parquet",
        log:
            "logs/process_profiles/{part}.log",
        params:
            code=code("process_profiles"),
            sources=lambda wildcards: profile_chunks[int(wildcards.part)],
        threads: 1
        resources:
            **needs(minutes=10 + 4 * cohort.chunk_minutes),
        conda:
            ENV
        script:
            "../scripts/process_profiles.py"

    rule tabulate_profiles:
        """Bin and measure the peaks"""
        input:
            protocol=PROTOCOL,
            chunks=expand(rules.process_profiles.output, part=range(len(profile_chunks))),
        output:
            **MATRIX_FILES,
        log:
            "logs/tabulate_profiles.log",
        params:
            code=code("tabulate_profiles"),
            sheet=cohort.samples,
            min_fraction=cohort.options.processing.min_fraction,
        threads: 1
        resources:
            **needs(memory_per_input_mb=1, minutes_per_input_mb=0.005),
        conda:
            ENV
        script:
            "../scripts/tabulate_profiles.py"

elif cohort.source == "table":

    rule tabulate_peak_table:
        """Read the table of peaks"""
        output:
            **MATRIX_FILES,
        log:
            "logs/tabulate_peak_table.log",
        params:
            code=code("tabulate_peak_table"),
            file=cohort.inputs[0],
        threads: 1
        resources:
            **needs(memory_mb=600 + len(cohort.samples) * cohort.peaks / 1e4),
        conda:
            ENV
        script:
            "../scripts/tabulate_peak_table.py"

else:

    rule tabulate_quantities:
        """Tabulate the amounts"""
        input:
            quantities="results/quantities.parquet",
            targets="results/targets.parquet",
        output:
            **MATRIX_FILES,
        log:
            "logs/tabulate_quantities.log",
        params:
            code=code("tabulate_quantities"),
        threads: 1
        resources:
            **needs(memory_per_input_mb=10),
        conda:
            ENV
        script:
            "../scripts/tabulate_quantities.py"


rule compare_classes:
    """Test each peak"""
    input:
        COHORT_SAMPLES,
    output:
        result_files("cohort/differences"),
    log:
        "logs/compare_classes.log",
    params:
        code=code("compare_classes"),
        settings=cohort.settings(),
    threads: 1
    resources:
        **needs(memory_per_input_mb=15),
    conda:
        ENV
    script:
        "../scripts/compare_classes.py"


rule collect_cohort_warnings:
    """Check the design"""
    input:
        samples=COHORT_SAMPLES,
        nodes=COHORT_NODES,
    output:
        result_files("cohort/warnings"),
    log:
        "logs/collect_cohort_warnings.log",
    params:
        code=code("collect_cohort_warnings"),
        settings=cohort.settings("batch_correction"),
    threads: 1
    resources:
        **needs(memory_per_input_mb=10),
    conda:
        ENV
    script:
        "../scripts/collect_cohort_warnings.py"
