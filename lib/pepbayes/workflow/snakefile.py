"""What the Snakefile does before its rules, and when the first job starts."""

import os
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from snakemake.logging import logger
from snakemake.utils import update_config

from pepbayes.config.root import Config
from pepbayes.config.validation import validate_config
from pepbayes.io.checksums import REMEMBERED
from pepbayes.io.config_file import read_config
from pepbayes.io.provenance import PROVENANCE, is_provenance
from pepbayes.stages.report.plan import REPORT
from pepbayes.stages.study import Study, plan_study
from pepbayes.workflow.bundle import DEMO_CONFIG
from pepbayes.workflow.job import PARENT, PREFIX, explain
from pepbayes.workflow.lock import hold_lock
from pepbayes.workflow.stale import remove_stale_results
from pepbayes.workflow.trust import RECORDS_SINCE, begin_run, distrust_unrecorded

observers: list[Callable[[Any, Study], None]] = []
"""Each is called with Snakemake's workflow and the study, once the Snakefile has planned it."""


def load_study(workflow: Any, config: Mapping[str, Any]) -> Study:
    """Validate the config and the sheets. A fault ends Snakemake with its message alone."""
    os.environ[PARENT] = str(os.getpid())
    try:
        REMEMBERED.mkdir(parents=True, exist_ok=True)
        if workflow.modifier.is_main_snakefile():
            study = plan_study(_own_config(workflow))
        else:
            study = plan_study(_module_config(config))
        if workflow.is_main_process:
            distrust_unrecorded(study)
    except Exception as error:
        if not (message := explain(error)):
            raise
        logger.error(f"{PREFIX}error: {message}")
        raise SystemExit(1) from None
    if workflow.is_main_process:
        for warning in study.warnings:
            logger.warning(f"{PREFIX}warning: {warning}")
    for observer in observers:
        observer(workflow, study)
    return study


def guard_rules(workflow: Any) -> None:
    """Make each of our jobs depend on the date from which Snakemake's records are whole."""
    for rule in filter(_is_ours, workflow.rules):
        rule.set_input(lambda wildcards: RECORDS_SINCE)


def start(workflow: Any, study: Study) -> None:
    """Mark the directory as in use, and clear away what is about to be untrue."""
    with suppress(BlockingIOError):  # Snakemake has found that the two runs share no file
        hold_lock(Path.cwd())
    remove_stale_results(study.targets)
    due = (job.rule for job in workflow.dag.needrun_jobs())
    if any(_is_ours(rule) and REPORT not in rule.output for rule in due):
        Path(PROVENANCE).unlink(missing_ok=True)
    begin_run()
    for plan in study.plans.values():
        plan.begin()


def _is_ours(rule: Any) -> bool:
    """As a module, we share the workflow with the caller's rules."""
    return "code_hash" in dict(rule.params.items())


def _own_config(workflow: Any) -> Config:
    """Read the files again: Snakemake lets a repeated key pass, and reads `001` as a number."""
    overrides = workflow.config_settings.config
    files = list(workflow.config_settings.configfiles)
    if not files and not {"sequence", "quantify", "cohort"} & set(overrides):
        files = [DEMO_CONFIG]
    given: dict[str, Any] = {}
    for file in files:
        content = read_config(file)
        update_config(given, content["config"] if is_provenance(content, str(file)) else content)
        if os.path.samefile(file, DEMO_CONFIG):
            from pepbayes.demo.run import simulate_demo

            simulate_demo(Path.cwd())
    update_config(given, overrides)
    return validate_config(given, "--config" if overrides else ", ".join(map(str, files)))


def _module_config(config: Mapping[str, Any]) -> Config:
    """The caller's config may hold keys of its own beside ours."""
    return validate_config({key: config[key] for key in config if key in Config.model_fields})
