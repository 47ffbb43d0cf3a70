"""Make targets of the identified peptides, align the runs, and settle on each peptide's peak."""

from pepbayes.io.schemas.elution import IDENTIFICATIONS_FILE
from pepbayes.stages.quantify.plan import files

quantify = plans["quantify"]


rule list_targets:
    """Make targets of the identified peptides"""
    input:
        identifications=IDENTIFICATIONS_FILE,
    output:
        candidates=files.CANDIDATES,
        sightings=files.SIGHTINGS,
    log:
        "logs/list_targets.log",
    params:
        **job("list_targets", settings=quantify.target_settings),
    threads: 1
    resources:
        **needs(memory_per_input_mb=20, minutes_per_input_mb=0.1),
    conda:
        ENV
    script:
        "../scripts/list_targets.py"


rule survey_runs:
    """Find each run's landmarks and identified peaks"""
    input:
        warm("quantify.kernels.elution"),
        candidates=files.CANDIDATES,
        sightings=files.SIGHTINGS,
    output:
        survey=files.SURVEY,
    log:
        "logs/survey_runs/{chunk}.log",
    params:
        **job("survey_runs", pieces=quantify.pieces, settings=quantify.survey_settings),
    threads: 1
    resources:
        **needs(memory_mb=1000, minutes_per_input_mb=0.005, files=quantify.files),
    conda:
        ENV
    script:
        "../scripts/survey_runs.py"


rule align_runs:
    """Align the runs"""
    input:
        candidates=files.CANDIDATES,
        surveys=quantify.surveys,
    output:
        found=files.TARGETS,
        conditions=files.CONDITIONS,
        consensus=files.CONSENSUS,
        alignment=result_files("alignment"),
    log:
        "logs/align_runs.log",
    params:
        **job("align_runs", runs=quantify.runs, settings=quantify.alignment_settings),
    threads: 1
    resources:
        **needs(memory_per_input_mb=10, minutes_per_input_mb=0.05),
    conda:
        ENV
    script:
        "../scripts/align_runs.py"
