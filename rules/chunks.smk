"""The names of the batches' and the chunks' files, which the rules of `sequence` share."""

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
