"""Candidates, the chains, and the tables of peptides."""

from pepbayes.io.schemas.sequence import SCORE_TRACES_FILE

search = sequencing.options.search()
sources = sequencing.sources
PEPNOVO = "work/sequence/{source}/{chunk}/pepnovo.parquet"
MATCHED = "work/sequence/{source}/candidates.parquet"
RESIDUE_PAIRS = "work/sequence/residue_pairs.parquet"
SEQUENCED = "work/sequence/{source}/sequenced"

chunk_inputs = {
    "spectra": STORE,
    "denoised": (BINNING and BINNED) or (THRESHOLD and THRESHOLDED),
    "matched": sequencing.candidate_files and MATCHED,
    "pepnovo": sequencing.pepnovo and PEPNOVO,
    "residue_pairs": sequencing.prior_proteins and RESIDUE_PAIRS,
}


rule match_candidates:
    """Match other tools' candidates to the spectra"""
    input:
        expand(STORE, source=sources),
    output:
        expand(MATCHED, source=sources),
    log:
        "logs/match_candidates.log",
    params:
        code=code("match_candidates"),
        stores=sequencing.stores,
        files=sequencing.candidate_files,
        modifications=[search["fixed_modifications"], search["variable_modifications"]],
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
        STORE,
    output:
        f"{CHUNK}/pepnovo.parquet",
    log:
        "logs/run_pepnovo/{source}/{chunk}.log",
    params:
        code=code("run_pepnovo"),
        program=sequencing.pepnovo,
        search=lambda wildcards: sequencing.pepnovo_search(wildcards.source),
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
        residue_pairs=RESIDUE_PAIRS,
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
        **{name: path for name, path in chunk_inputs.items() if path},
    output:
        **{name: f"{CHUNK}/{name}.parquet" for name in ("peptides", *sequencing.extra_tables)},
    log:
        "logs/sequence_chunk/{source}/{chunk}.log",
    params:
        code=code("sequence_chunk", "models/*.npz", "sequencing/published/*.json"),
        search=lambda wildcards: source_of(wildcards).search,
        model_file=sequencing.model_file,
        seed=seed,
    threads: 1
    resources:
        **chunk_resources(),
    conda:
        ENV
    script:
        "../scripts/sequence_chunk.py"


rule finish_file:
    """Finish a file"""
    # Through this rule a file's chunks start without waiting for the other files to be converted.
    localrule: True
    input:
        lambda wildcards: chunk_files(wildcards.source, "peptides.parquet"),
    output:
        touch(f"{SOURCE}/sequenced"),
    log:
        "logs/finish_file/{source}.log",


rule collect_peptides:
    """Collect the peptides"""
    input:
        expand([SEQUENCED, STORE, "work/sequence/{source}/census.json"], source=sources),
        chunks=all_chunk_files("peptides.parquet"),
    output:
        result_files(*sequencing.collected_tables),
        SCORE_TRACES_FILE,
    log:
        "logs/collect_peptides.log",
    params:
        code=code("collect_peptides"),
        sources=sequencing.described,
        max_q_value=sequencing.options.max_q_value,
        denoising=[THRESHOLD, BINNING],
    threads: 1
    resources:
        **needs(memory_per_input_mb=0.02, minutes_per_input_mb=0.005),
    conda:
        ENV
    script:
        "../scripts/collect_peptides.py"


rule join_chunks:
    """Collect the chains' details"""
    input:
        expand(SEQUENCED, source=sources),
        chunks=lambda wildcards: all_chunk_files(f"{wildcards.table}.parquet")(wildcards),
    output:
        result_files("{table,posterior_breakdown|chain_traces}"),
    log:
        "logs/join_chunks/{table}.log",
    params:
        code=code("join_chunks"),
        files={name: source.file.given for name, source in sources.items()},
    threads: 1
    resources:
        **needs(minutes_per_input_mb=0.02),
    conda:
        ENV
    script:
        "../scripts/join_chunks.py"


rule list_peptides:
    """List the distinct peptides and write mzTab"""
    input:
        "results/peptides.parquet",
    output:
        result_files("distinct_peptides"),
        mztab="results/peptides.mztab",
    log:
        "logs/list_peptides.log",
    params:
        code=code("list_peptides"),
        runs=[(source.file.given, source.file.path) for source in sources.values()],
        search=search,
        proteins=sequencing.proteins,
    threads: 1
    resources:
        **needs(minutes=10, minutes_per_input_mb=0.05),
    conda:
        ENV
    script:
        "../scripts/list_peptides.py"
