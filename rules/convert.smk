"""From instrument files to Parquet. The number of spectra then decides the chunks."""

sequencing = plans["sequence"]
SOURCE = "work/sequence/{source,[0-9a-f]+}"
CHUNK = "work/sequence/{source,[0-9a-f]+}/{chunk,[0-9]+-[0-9]+}"


def source_of(wildcards):
    return sequencing.sources[wildcards.source]


def chunk_files(source, name):
    """One file of each chunk of a source, once that has been converted."""
    census = checkpoints.convert_spectra.get(source=source).output.census
    return [f"work/sequence/{source}/{chunk}/{name}" for chunk in sequencing.chunks(census)]


def all_chunk_files(name):
    return lambda wildcards: [
        path for source in sequencing.sources for path in chunk_files(source, name)
    ]


def chunk_resources():
    slow = needs(memory_mb=1000)
    return slow | {"runtime": lambda wildcards, attempt: sequencing.minutes(wildcards.chunk, attempt)}


checkpoint convert_spectra:
    """Convert the spectra"""
    output:
        spectra=f"{SOURCE}/spectra.parquet",
        census=f"{SOURCE}/census.json",
    log:
        "logs/convert_spectra/{source}.log",
    params:
        code=code("convert_spectra"),
        file=lambda wildcards: source_of(wildcards).file,
    priority: 5
    threads: 1
    resources:
        **needs(minutes_per_input_mb=0.02, files=lambda wildcards: [source_of(wildcards).file]),
    conda:
        ENV
    script:
        "../scripts/convert_spectra.py"
