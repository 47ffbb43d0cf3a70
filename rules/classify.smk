"""The cohort's classifiers, and the model for new samples."""

validation = cohort.tasks("validation")
permutation = cohort.tasks("permutation")


rule validate_classifiers:
    """Cross-validate the classifiers"""
    input:
        SEARCH_KERNELS,
        samples=cohort_plan.SAMPLES_FILE,
    output:
        held_out="work/cohort/held_out/{part}.parquet",
    log:
        "logs/validate_classifiers/{part}.log",
    params:
        **job(
            "validate_classifiers",
            part=lambda wildcards: int(wildcards.part),
            parts=validation.parts,
            settings=cohort.classifier_settings,
        ),
    threads: 1
    resources:
        **needs(memory_mb=cohort.memory_mb(1000, 120), minutes=validation.minutes),
    conda:
        ENV
    script:
        "../scripts/validate_classifiers.py"


rule permute_classes:
    """Cross-validate on shuffled labels"""
    input:
        SEARCH_KERNELS,
        samples=cohort_plan.SAMPLES_FILE,
    output:
        permutations="work/cohort/permutations/{part}.parquet",
    log:
        "logs/permute_classes/{part}.log",
    params:
        **job(
            "permute_classes",
            shuffles=lambda wildcards: permutation.of(wildcards.part),
            settings=cohort.classifier_settings,
        ),
    threads: 1
    resources:
        **needs(memory_mb=cohort.memory_mb(1000, 120), minutes=permutation.minutes),
    conda:
        ENV
    script:
        "../scripts/permute_classes.py"


rule judge_classifiers:
    """Judge the classifiers"""
    input:
        samples=cohort_plan.SAMPLES_FILE,
        held_out=expand(rules.validate_classifiers.output, part=range(validation.parts)),
        permutations=expand(rules.permute_classes.output, part=range(permutation.parts)),
    output:
        **named_results("classifiers", "predictions", "batches"),
    log:
        "logs/judge_classifiers.log",
    params:
        **job("judge_classifiers", methods=cohort.options.classifiers.methods),
    threads: 1
    resources:
        **needs(memory_mb=cohort.memory_mb(600, 40)),
    conda:
        ENV
    script:
        "../scripts/judge_classifiers.py"


rule fit_cohort_model:
    """Fit the model to all samples"""
    input:
        SEARCH_KERNELS,
        samples=cohort_plan.SAMPLES_FILE,
        protocol=cohort.protocol,
    output:
        model=cohort_plan.MODEL,
        **named_results("tree_rules"),
    log:
        "logs/fit_cohort_model.log",
    params:
        **job("fit_cohort_model", settings=cohort.classifier_settings),
    threads: 1
    resources:
        **needs(memory_mb=cohort.memory_mb(1000, 120), minutes=10 + 5 * cohort.fit_minutes),
    conda:
        ENV
    script:
        "../scripts/fit_cohort_model.py"
