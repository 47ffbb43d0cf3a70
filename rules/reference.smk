"""With a reference: its index, the choice among the answers, and the tables of matches."""

from pepbayes.stages.sequence.plan import REFERENCE_TABLES


rule index_reference:
    """Index the reference"""
    input:
        warm("sequence.kernels.reference"),
    output:
        reference=directory("work/sequence/reference/{digestion}"),
    log:
        "logs/index_reference/{digestion}.log",
    params:
        **job(
            "index_reference",
            files=sequencing.reference,
            settings=lambda wildcards: sequencing.digestions[wildcards.digestion],
        ),
    priority: 5
    threads: 1
    resources:
        **needs(
            memory_mb=500,
            memory_per_input_mb=100,
            minutes_per_input_mb=0.05,
            files=lambda wildcards: sequencing.reference,
        ),
    conda:
        ENV
    script:
        "../scripts/index_reference.py"


rule choose_answers:
    """Choose among the answers"""
    input:
        f"{BATCH}/sequenced",
        census=f"{BATCH}/census.json",
        chunks=lambda wildcards: chunk_files(wildcards.batch, "peptides.parquet"),
        candidates=lambda wildcards: chunk_files(wildcards.batch, "reference_candidates.parquet"),
        reference=lambda wildcards: sequencing.index_of(wildcards.batch),
    output:
        **{table: f"{BATCH}/{table}.parquet" for table in ("answers", "matches", "others")},
    log:
        "logs/choose_answers/{batch}.log",
    params:
        **job("choose_answers", alternatives=sequencing.options.alternatives),
    threads: 1
    resources:
        **needs(memory_mb=800, memory_per_input_mb=8, minutes_per_input_mb=0.05),
    conda:
        ENV
    script:
        "../scripts/choose_answers.py"


rule collect_matches:
    """Collect the matches"""
    input:
        peptides="results/peptides.parquet",
        batch_matches=expand(f"{BATCH}/matches.parquet", batch=sequencing.batches),
        batch_others=expand(f"{BATCH}/others.parquet", batch=sequencing.batches),
    output:
        **{table: result_files(table) for table in REFERENCE_TABLES},
    log:
        "logs/collect_matches.log",
    params:
        **job(
            "collect_matches",
            batch_of=sequencing.batch_of,
            sample_of=sequencing.sample_of,
            max_q_value=sequencing.options.max_q_value,
        ),
    threads: 1
    resources:
        **needs(memory_per_input_mb=1, minutes_per_input_mb=0.05),
    conda:
        ENV
    script:
        "../scripts/collect_matches.py"
