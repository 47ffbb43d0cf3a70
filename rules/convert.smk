"""From instrument files to Parquet. The number of spectra then decides the chunks."""

from pepbayes.io.stores import Chunk

sequencing = plans["sequence"]
BATCH = "work/sequence/{batch}"
CHUNK = "work/sequence/{batch}/{chunk,[0-9]+-[0-9]+}"
STORE = f"{BATCH}/spectra.parquet"
CENSUSES = sequencing.checkpoints
CONVERTED = "work/sequence/converted"


def chunk_of(wildcards):
    return Chunk.parse(wildcards.chunk)


def chunk_files(batch, name):
    """One file of each chunk of a batch, once that has been converted."""
    census = checkpoints.convert_spectra.get(batch=batch).output.census
    return [f"work/sequence/{batch}/{chunk}/{name}" for chunk in sequencing.chunks(census)]


def all_chunk_files(name):
    return lambda wildcards: [
        path for batch in sequencing.batches for path in chunk_files(batch, name.format(**wildcards))
    ]


def chunk_resources(memory_mb=1000):
    return needs(memory_mb=memory_mb) | {
        "runtime": lambda wildcards, attempt: sequencing.minutes(wildcards.chunk, attempt)
    }


checkpoint convert_spectra:
    """Convert the spectra"""
    output:
        **sequencing.converted,
    log:
        "logs/convert_spectra/{batch}.log",
    params:
        **job("convert_spectra", batch=lambda wildcards: sequencing.batches[wildcards.batch]),
    priority: 5
    threads: 1
    resources:
        **needs(
            minutes_per_input_mb=0.02,
            files=lambda wildcards: sequencing.batches[wildcards.batch].files,
        ),
    conda:
        ENV
    script:
        "../scripts/convert_spectra.py"


rule finish_conversion:
    """Finish the conversion"""
    # Snakemake looks for no change in a job that waits for a checkpoint, so the collecting jobs
    # would overlook a new batch. This one notices it, and they follow.
    localrule: True
    input:
        CENSUSES,
    output:
        touch(CONVERTED),
    log:
        "logs/finish_conversion.log",
