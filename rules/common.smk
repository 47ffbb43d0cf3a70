"""The names that every rules file uses, and the rules that belong to no branch."""

from pepbayes.stages.plan import result_files
from pepbayes.io.provenance import PROVENANCE
from pepbayes.stages.record_provenance import package_checksum
from pepbayes.stages.warm_up import hook_hash
from pepbayes.workflow.rules import ENV, job, needs, warm
from pepbayes.workflow.trust import OWN_PROVENANCE

plans = study.plans
seed = study.config.seed


wildcard_constraints:
    batch="[0-9a-f]+",


rule warm_up:
    """Compile the kernels"""
    output:
        touch("work/warm/{hook}"),
    log:
        "logs/warm_up/{hook}.log",
    params:
        **job("warm_up", hook=lambda wildcards: wildcards.hook),
        hook_hash=lambda wildcards: hook_hash(wildcards.hook),
    priority: 10
    threads: 1
    resources:
        **needs(memory_mb=1000, minutes=10),
    conda:
        ENV
    script:
        "../scripts/warm_up.py"


rule record_provenance:
    """Record the provenance"""
    localrule: True
    input:
        study.tables,
        [plan.checkpoints for plan in plans.values()],
    output:
        provenance=PROVENANCE,
        own_copy=OWN_PROVENANCE,
    log:
        "logs/record_provenance.log",
    params:
        **job("record_provenance", record=study.record(), files=study.files),
        package_hash=package_checksum(),
    threads: 1
    resources:
        **needs(memory_mb=300),
    conda:
        ENV
    script:
        "../scripts/record_provenance.py"
