"""Candidates, the chains, and the tables of peptides."""

from pepbayes.io.schemas.sequence import SCORE_TRACES_FILE
from pepbayes.io.stores import STORES_FILE

SEQUENCED = [CONVERTED, *expand(f"{BATCH}/sequenced", batch=sequencing.batches)]


rule match_candidates:
    """Match other tools' candidates to the spectra"""
    input:
        expand(STORE, batch=sequencing.batches),
        censuses=CENSUSES,
    output:
        matched=expand(f"{BATCH}/candidates.parquet", batch=sequencing.batches),
    log:
        "logs/match_candidates.log",
    params:
        **job(
            "match_candidates",
            batch_of=sequencing.batch_of,
            files=sequencing.candidate_files,
            settings=sequencing.options.modifications(),
        ),
    threads: 1
    resources:
        **needs(minutes_per_input_mb=0.03, files=lambda wildcards: sequencing.candidate_files),
    conda:
        ENV
    script:
        "../scripts/match_candidates.py"


rule run_pepnovo:
    """Run PepNovo+"""
    input:
        spectra=STORE,
    output:
        candidates=f"{CHUNK}/pepnovo.parquet",
    log:
        "logs/run_pepnovo/{batch}/{chunk}.log",
    params:
        **job(
            "run_pepnovo",
            chunk=chunk_of,
            program=sequencing.pepnovo,
            settings=lambda wildcards: sequencing.searches[wildcards.batch].acquisition(),
        ),
    threads: 1
    resources:
        **chunk_resources(),
    conda:
        ENV
    script:
        "../scripts/run_pepnovo.py"


rule count_residue_pairs:
    """Fit the sequence prior"""
    output:
        residue_pairs="work/sequence/residue_pairs.parquet",
    log:
        "logs/count_residue_pairs.log",
    params:
        **job("count_residue_pairs", proteins=sequencing.prior_proteins),
    threads: 1
    resources:
        **needs(minutes=15),
    conda:
        ENV
    script:
        "../scripts/count_residue_pairs.py"


rule sequence_chunk:
    """Sequence the spectra"""
    input:
        [warm(f"sequence.kernels.{kind}") for kind in sequencing.kernels],
        **sequencing.chunk_inputs,
        reference=lambda wildcards: sequencing.index_of(wildcards.batch),
    output:
        **{table: f"{CHUNK}/{table}.parquet" for table in sequencing.chunk_tables},
    log:
        "logs/sequence_chunk/{batch}/{chunk}.log",
    params:
        **job(
            "sequence_chunk",
            chunk=chunk_of,
            settings=lambda wildcards: sequencing.searches[wildcards.batch],
            seed=seed,
            model_file=sequencing.model_file,
        ),
    threads: 1
    resources:
        **chunk_resources(),
    conda:
        ENV
    script:
        "../scripts/sequence_chunk.py"


rule finish_batch:
    """Finish a batch"""
    # Through this rule a batch's chunks start without waiting for the others to be converted.
    localrule: True
    input:
        lambda wildcards: chunk_files(wildcards.batch, "peptides.parquet"),
    output:
        touch(f"{BATCH}/sequenced"),
    log:
        "logs/finish_batch/{batch}.log",


rule collect_peptides:
    """Collect the peptides"""
    input:
        SEQUENCED,
        censuses=CENSUSES,
        chunks=sequencing.answers or all_chunk_files("peptides.parquet"),
    output:
        peptides=result_files("peptides"),
        alternatives=result_files("alternatives"),
        sequencing_summary=result_files("sequencing_summary"),
        score_traces=SCORE_TRACES_FILE,
        stores=STORES_FILE,
    log:
        "logs/collect_peptides.log",
    params:
        **job(
            "collect_peptides",
            batch_of=sequencing.batch_of,
            sample_of=sequencing.sample_of,
            settings=sequencing.options.collection(),
        ),
    threads: 1
    resources:
        **needs(memory_per_input_mb=0.5, minutes_per_input_mb=0.05),
    conda:
        ENV
    script:
        "../scripts/collect_peptides.py"


rule count_ions:
    """Count the ions"""
    input:
        STORES_FILE,
        peptides="results/peptides.parquet",
    output:
        **sequencing.ion_tables,
    log:
        "logs/count_ions.log",
    params:
        **job("count_ions", settings=sequencing.denoising),
    threads: 1
    resources:
        **needs(memory_per_input_mb=0.2),
    conda:
        ENV
    script:
        "../scripts/count_ions.py"


rule join_chunks:
    """Collect the chains' details"""
    input:
        SEQUENCED,
        censuses=CENSUSES,
        chunks=all_chunk_files("{table}.parquet"),
    output:
        joined=result_files("{table,posterior_breakdown|chain_traces}"),
    log:
        "logs/join_chunks/{table}.log",
    params:
        **job("join_chunks", batch_of=sequencing.batch_of),
    threads: 1
    resources:
        **needs(minutes_per_input_mb=0.02),
    conda:
        ENV
    script:
        "../scripts/join_chunks.py"
