"""pepbayes: which peptides are these, how much of each is there, and how do they relate?

    snakemake --cores 2 --configfile FILE --directory DIR

Without a config it runs the demo. docs/config.md lists the options.
"""

from snakemake.utils import min_version

from pepbayes.workflow.snakefile import guard_rules, load_study, start

min_version("9.0")

study = load_study(workflow, config)

RULES = {
    "sequence": [
        *("chunks", "convert", "recalibrate", "denoise"),
        *("sequence", "reference", "peptides"),
    ],
    "quantify": ["identifications", "alignment", "quantify", "reporters", "roll_up"],
    "cohort": ["cohort", "network", "classify"],
    "massome": ["massome"],
    "report": ["report"],
}


rule all:
    default_target: True
    input:
        study.targets,


include: "rules/common.smk"


for branch in study.plans:
    for stage in RULES[branch]:
        if stage not in study.plans[branch].skipped_rules:

            include: f"rules/{stage}.smk"


guard_rules(workflow)


onstart:
    start(workflow, study)
