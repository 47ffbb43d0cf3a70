"""The cohort's aliases and its Bayesian network."""

from pepbayes.stages.cohort.plan import NETWORK_FILES

bootstrap = cohort.tasks("bootstrap")


rule make_nodes:
    """Find the aliases"""
    input:
        COHORT_SAMPLES,
    output:
        nodes=COHORT_NODES,
        peaks=result_files("cohort/peaks"),
    log:
        "logs/make_nodes.log",
    params:
        code=code("make_nodes"),
        settings=cohort.node_settings,
        seed=seed,
    threads: 1
    resources:
        **needs(memory_per_input_mb=15, minutes_per_input_mb=0.1),
    conda:
        ENV
    script:
        "../scripts/make_nodes.py"


rule bootstrap_networks:
    """Bootstrap the network"""
    input:
        nodes=COHORT_NODES,
        warm=SEARCH_KERNELS,
    output:
        "work/cohort/bootstraps/{part}.parquet",
    log:
        "logs/bootstrap_networks/{part}.log",
    params:
        code=code("bootstrap_networks"),
        settings=cohort.search_settings,
        seed=seed,
        tasks=lambda wildcards: bootstrap.of(wildcards.part),
    threads: 1
    resources:
        **needs(memory_per_input_mb=40, minutes=bootstrap.minutes),
    conda:
        ENV
    script:
        "../scripts/bootstrap_networks.py"


rule learn_network:
    """Learn the network"""
    input:
        nodes=COHORT_NODES,
        bootstraps=expand(rules.bootstrap_networks.output, part=range(bootstrap.parts)),
        warm=SEARCH_KERNELS,
    output:
        **named_results("edges", "blankets"),
        **NETWORK_FILES,
    log:
        "logs/learn_network.log",
    params:
        code=code("learn_network"),
        settings=cohort.search_settings,
        seed=seed,
    threads: 1
    resources:
        **needs(memory_per_input_mb=40, minutes=5 + 5 * cohort.search_minutes),
    conda:
        ENV
    script:
        "../scripts/learn_network.py"
