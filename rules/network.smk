"""The cohort's aliases and its Bayesian network."""

bootstrap = cohort.tasks("bootstrap")


rule make_nodes:
    """Find the aliases"""
    input:
        samples=cohort_plan.SAMPLES_FILE,
        partners=cohort.partners,
    output:
        nodes=cohort_plan.NODES_FILE,
        **named_results("peaks"),
    log:
        "logs/make_nodes.log",
    params:
        **job("make_nodes", settings=cohort.node_settings),
    threads: 1
    resources:
        **needs(memory_mb=cohort.memory_mb(600, 100), minutes_per_input_mb=0.1),
    conda:
        ENV
    script:
        "../scripts/make_nodes.py"


rule bootstrap_networks:
    """Bootstrap the network"""
    input:
        SEARCH_KERNELS,
        nodes=cohort_plan.NODES_FILE,
    output:
        bootstraps="work/cohort/bootstraps/{part}.parquet",
    log:
        "logs/bootstrap_networks/{part}.log",
    params:
        **job(
            "bootstrap_networks",
            resamples=lambda wildcards: bootstrap.of(wildcards.part),
            settings=cohort.network_settings,
        ),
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
        SEARCH_KERNELS,
        nodes=cohort_plan.NODES_FILE,
        bootstraps=expand(rules.bootstrap_networks.output, part=range(bootstrap.parts)),
    output:
        **named_results("edges", "blankets"),
        **cohort_plan.NETWORK_FILES,
    log:
        "logs/learn_network.log",
    params:
        **job("learn_network", settings=cohort.network_settings),
    threads: 1
    resources:
        **needs(memory_per_input_mb=40, minutes=5 + 5 * cohort.search_minutes),
    conda:
        ENV
    script:
        "../scripts/learn_network.py"
