"""The branch `cohort`: a matrix of samples by peaks, its differences, classifiers and network."""

from pepbayes.planning.cohort import MODEL, NETWORK_FILES, named_results

cohort = plans["cohort"]
profile_chunks = cohort.chunks
validation, bootstrap, permutation = map(
    cohort.tasks, ["validation", "bootstrap", "permutation"]
)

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


rule make_nodes:
    """Find the aliases"""
    input:
        COHORT_SAMPLES,
    output:
        nodes=COHORT_NODES,
        peaks=result_files("cohort/peaks"),
    log:
        "logs/make_nodes.log",
    params:
        code=code("make_nodes"),
        settings=cohort.node_settings,
        seed=seed,
    threads: 1
    resources:
        **needs(memory_per_input_mb=15, minutes_per_input_mb=0.1),
    conda:
        ENV
    script:
        "../scripts/make_nodes.py"


rule bootstrap_networks:
    """Bootstrap the network"""
    input:
        nodes=COHORT_NODES,
        warm=SEARCH_KERNELS,
    output:
        "work/cohort/bootstraps/{part}.parquet",
    log:
        "logs/bootstrap_networks/{part}.log",
    params:
        code=code("bootstrap_networks"),
        settings=cohort.search_settings,
        seed=seed,
        tasks=lambda wildcards: bootstrap.of(wildcards.part),
    threads: 1
    resources:
        **needs(memory_per_input_mb=40, minutes=bootstrap.minutes),
    conda:
        ENV
    script:
        "../scripts/bootstrap_networks.py"


rule learn_network:
    """Learn the network"""
    input:
        nodes=COHORT_NODES,
        bootstraps=expand(rules.bootstrap_networks.output, part=range(bootstrap.parts)),
        warm=SEARCH_KERNELS,
    output:
        **named_results("edges", "blankets"),
        **NETWORK_FILES,
    log:
        "logs/learn_network.log",
    params:
        code=code("learn_network"),
        settings=cohort.search_settings,
        seed=seed,
    threads: 1
    resources:
        **needs(memory_per_input_mb=40, minutes=5 + 5 * cohort.search_minutes),
    conda:
        ENV
    script:
        "../scripts/learn_network.py"


rule validate_classifiers:
    """Cross-validate the classifiers"""
    input:
        samples=COHORT_SAMPLES,
        warm=SEARCH_KERNELS,
    output:
        "work/cohort/held_out/{part}.parquet",
    log:
        "logs/validate_classifiers/{part}.log",
    params:
        code=code("validate_classifiers"),
        settings=cohort.model_settings,
        seed=seed,
        parts=validation.parts,
    threads: 1
    resources:
        **needs(memory_mb=1000, memory_per_input_mb=15, minutes=validation.minutes),
    conda:
        ENV
    script:
        "../scripts/validate_classifiers.py"


rule permute_classes:
    """Cross-validate on shuffled labels"""
    input:
        samples=COHORT_SAMPLES,
        warm=SEARCH_KERNELS,
    output:
        "work/cohort/permutations/{part}.parquet",
    log:
        "logs/permute_classes/{part}.log",
    params:
        code=code("permute_classes"),
        settings=cohort.model_settings,
        seed=seed,
        tasks=lambda wildcards: permutation.of(wildcards.part),
    threads: 1
    resources:
        **needs(memory_mb=1000, memory_per_input_mb=15, minutes=permutation.minutes),
    conda:
        ENV
    script:
        "../scripts/permute_classes.py"


rule judge_classifiers:
    """Judge the classifiers"""
    input:
        samples=COHORT_SAMPLES,
        held_out=expand(rules.validate_classifiers.output, part=range(validation.parts)),
        permutations=expand(rules.permute_classes.output, part=range(permutation.parts)),
    output:
        **named_results("classifiers", "predictions", "batches"),
    log:
        "logs/judge_classifiers.log",
    params:
        code=code("judge_classifiers"),
        settings=cohort.settings("classifiers"),
    threads: 1
    resources:
        **needs(memory_per_input_mb=10),
    conda:
        ENV
    script:
        "../scripts/judge_classifiers.py"


rule fit_cohort_model:
    """Fit the model to all samples"""
    input:
        samples=COHORT_SAMPLES,
        warm=SEARCH_KERNELS,
        protocol=PROTOCOL if cohort.source == "spectra" else [],
    output:
        model=MODEL,
        rules=result_files("cohort/tree_rules"),
    log:
        "logs/fit_cohort_model.log",
    params:
        code=code("fit_cohort_model"),
        settings=cohort.model_settings,
        seed=seed,
    threads: 1
    resources:
        **needs(memory_mb=1000, memory_per_input_mb=15, minutes=10 + 5 * cohort.fit_minutes),
    conda:
        ENV
    script:
        "../scripts/fit_cohort_model.py"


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
