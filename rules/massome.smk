"""Index the massome, and name the cohort's peaks."""

from pepbayes.stages.massome import plan as massome_plan

massome = plans["massome"]


rule index_massome:
    """Index the massome"""
    output:
        index_file=massome_plan.INDEX,
        **named_results("massome_sources"),
    log:
        "logs/index_massome.log",
    params:
        **job(
            "index_massome",
            sources=massome.sources,
            min_string_score=massome.options.min_string_score,
        ),
    threads: 1
    resources:
        **needs(memory_per_input_mb=20, minutes_per_input_mb=0.1, files=lambda _: massome.inputs),
    conda:
        ENV
    script:
        "../scripts/index_massome.py"


rule find_partners:
    """Look up known partners"""
    input:
        index_file=massome_plan.INDEX,
        samples=cohort_plan.SAMPLES_FILE,
    output:
        partners=cohort_plan.PARTNERS_FILE,
    log:
        "logs/find_partners.log",
    params:
        **job("find_partners"),
    threads: 1
    resources:
        **needs(memory_per_input_mb=20),
    conda:
        ENV
    script:
        "../scripts/find_partners.py"


rule name_peaks:
    """Name the peaks"""
    input:
        index_file=massome_plan.INDEX,
        peaks="results/cohort/peaks.parquet",
        edges="results/cohort/edges.parquet",
        sequenced=massome.sequenced,
    output:
        **named_results("identifications", "pairs", "enrichment"),
    log:
        "logs/name_peaks.log",
    params:
        **job("name_peaks", settings=massome.naming_settings),
    threads: 1
    resources:
        **needs(
            memory_mb=1200, memory_per_input_mb=30, minutes=15, files=lambda _: massome.sequences
        ),
    conda:
        ENV
    script:
        "../scripts/name_peaks.py"


rule write_massome_page:
    """Write the massome's search page"""
    input:
        index_file=massome_plan.INDEX,
    output:
        page=massome_plan.PAGE,
    log:
        "logs/write_massome_page.log",
    params:
        **job("write_massome_page"),
    threads: 1
    resources:
        **needs(memory_per_input_mb=40),
    conda:
        ENV
    script:
        "../scripts/write_massome_page.py"
