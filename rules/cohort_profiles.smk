"""A cohort's matrix, from raw spectra."""

profile_chunks = cohort.chunks


rule survey_profiles:
    """Measure the peak width"""
    output:
        protocol=cohort_plan.PROTOCOL_FILE,
    log:
        "logs/survey_profiles.log",
    params:
        **job("survey_profiles", sources=cohort.surveyed, settings=cohort.processing_settings),
    priority: 5
    threads: 1
    resources:
        **needs(memory_mb=1000),
    conda:
        ENV
    script:
        "../scripts/survey_profiles.py"


rule process_profiles:
    """Process the raw spectra"""
    input:
        protocol=cohort_plan.PROTOCOL_FILE,
    output:
        profiles="work/cohort/profiles/{part}.parquet",
    log:
        "logs/process_profiles/{part}.log",
    params:
        **job("process_profiles", sources=lambda wildcards: profile_chunks[int(wildcards.part)]),
    threads: 1
    resources:
        **needs(minutes=10 + 4 * cohort.chunk_minutes),
    conda:
        ENV
    script:
        "../scripts/process_profiles.py"


rule tabulate_profiles:
    """Bin and measure the peaks"""
    input:
        protocol=cohort_plan.PROTOCOL_FILE,
        profiles=expand(rules.process_profiles.output, part=range(len(profile_chunks))),
    output:
        **cohort_plan.MATRIX_FILES,
    log:
        "logs/tabulate_profiles.log",
    params:
        **job(
            "tabulate_profiles",
            roster=enrolment.roster,
            min_fraction=cohort.options.processing.min_fraction,
        ),
    threads: 1
    resources:
        **needs(memory_per_input_mb=1, minutes_per_input_mb=0.005),
    conda:
        ENV
    script:
        "../scripts/tabulate_profiles.py"
