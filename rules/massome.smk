"""Index the massome, and name the cohort's peaks."""

from pepbayes.config.massome import SOURCES as MASSOME_SOURCES
from pepbayes.stages.massome.plan import INDEX as MASSOME_INDEX, PAGE as MASSOME_PAGE


rule index_massome:
    """Index the massome"""
    output:
        massome=MASSOME_INDEX,
        sources=result_files("cohort/massome_sources"),
    log:
        "logs/index_massome.log",
    params:
        code=code("index_massome"),
        sources=plans["massome"].sources,
        min_string_score=study.config.cohort.massome.min_string_score,
    threads: 1
    resources:
        **needs(
            memory_per_input_mb=4,
            minutes_per_input_mb=0.1,
            files=lambda wildcards: plans["massome"].inputs,
        ),
    conda:
        ENV
    script:
        "../scripts/index_massome.py"


rule name_peaks:
    """Name the peaks"""
    input:
        massome=MASSOME_INDEX,
        peaks="results/cohort/peaks.parquet",
        edges="results/cohort/edges.parquet",
        sequenced=plans["massome"].sequenced,
    output:
        identifications=result_files("cohort/identifications"),
        pairs=result_files("cohort/pairs"),
    log:
        "logs/name_peaks.log",
    params:
        code=code("name_peaks"),
        options=study.config.cohort.massome.model_dump(
            mode="json", exclude={*MASSOME_SOURCES, "index", "min_string_score"}
        ),
        seed=seed,
    threads: 1
    resources:
        **needs(memory_mb=1200, memory_per_input_mb=40, minutes=15),
    conda:
        ENV
    script:
        "../scripts/name_peaks.py"


rule write_massome_page:
    """Write the massome's search page"""
    input:
        MASSOME_INDEX,
    output:
        MASSOME_PAGE,
    log:
        "logs/write_massome_page.log",
    params:
        code=code("write_massome_page", "report/assets/*", "report/templates/*"),
    threads: 1
    resources:
        **needs(memory_per_input_mb=40),
    conda:
        ENV
    script:
        "../scripts/write_massome_page.py"
