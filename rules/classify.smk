"""The cohort's classifiers, and the model for new samples."""

from pepbayes.stages.cohort.plan import MODEL

validation = cohort.tasks("validation")
permutation = cohort.tasks("permutation")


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
