"""The branch `cohort`: a matrix of samples by peaks or proteins, and the differences in it."""

from pepbayes.stages.cohort import plan as cohort_plan
from pepbayes.stages.cohort.plan import named_results

cohort = plans["cohort"]
enrolment = cohort.enrolment

SEARCH_KERNELS = warm("cohort.kernels.search")


include: f"cohort_{enrolment.kind}.smk"


rule compare_classes:
    """Test each peak"""
    input:
        samples=cohort_plan.SAMPLES_FILE,
    output:
        **named_results("differences", "contrasts"),
    log:
        "logs/compare_classes.log",
    params:
        **job("compare_classes", pairs=cohort.options.contrasts),
    threads: 1
    resources:
        **needs(memory_mb=cohort.memory_mb(600, 100), minutes_per_input_mb=0.5),
    conda:
        ENV
    script:
        "../scripts/compare_classes.py"


rule collect_cohort_warnings:
    """Check the design"""
    input:
        samples=cohort_plan.SAMPLES_FILE,
        nodes=cohort_plan.NODES_FILE,
    output:
        **named_results("warnings"),
    log:
        "logs/collect_cohort_warnings.log",
    params:
        **job(
            "collect_cohort_warnings",
            other_columns=enrolment.other_columns,
            batch_correction=cohort.options.batch_correction,
        ),
    threads: 1
    resources:
        **needs(memory_mb=cohort.memory_mb(600, 40)),
    conda:
        ENV
    script:
        "../scripts/collect_cohort_warnings.py"
