"""Follow a run through Snakemake's log records: what is running, what failed, how long is left."""

import logging
import time
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from statistics import fmean, median
from typing import Any, NamedTuple, Self

from snakemake.logging import logger

from pepbayes.stages.study import Study
from pepbayes.workflow import snakefile
from pepbayes.workflow.job import PREFIX


class Job(NamedTuple):
    rule: str
    logs: Sequence[str]
    started: float


class Monitor(logging.Filter):
    """A filter that lets everything pass: Snakemake removes handlers from its logger."""

    def __init__(self, directory: Path, warnings: Iterable[str] = ()) -> None:
        super().__init__()
        self.directory = directory
        self.started = time.monotonic()
        self.study: Study | None = None
        self.warnings = list(warnings)
        self.running: dict[int, Job] = {}
        self.unfinished: Counter[str] = Counter()
        self.seconds: defaultdict[str, list[float]] = defaultdict(list)
        self.done = 0
        self._workflow: Any = None
        self._failures: dict[int | None, list[str]] = {}
        self._snakemake_errors: list[str] = []

    def __enter__(self) -> Self:
        logger.addFilter(self)
        snakefile.observers.append(self._loaded)
        return self

    def __exit__(self, *exception: object) -> None:
        snakefile.observers.remove(self._loaded)
        logger.removeFilter(self)

    @property
    def errors(self) -> list[str]:
        """The jobs' own words where there are any, else Snakemake's."""
        ours = [message for messages in list(self._failures.values()) for message in messages]
        return list(dict.fromkeys(ours or self._snakemake_errors))

    @property
    def failed(self) -> int:
        return len(self._failures.keys() - {None})

    def title(self, rule: str) -> str:
        """The first line of a rule's docstring."""
        docstring = self._workflow.get_rule(rule).docstring or rule.replace("_", " ").capitalize()
        return str(docstring.strip().splitlines()[0].rstrip("."))

    def seconds_left(self) -> float | None:
        now = time.monotonic()
        running = [(job.rule, now - job.started) for job in list(self.running.values())]
        return estimate_seconds_left(self.unfinished, running, dict(self.seconds))

    def filter(self, record: Any) -> bool:
        match getattr(getattr(record, "event", None), "name", None):
            case "JOB_INFO" if record.log:
                self.running[record.jobid] = Job(record.rule_name, record.log, time.monotonic())
            case "JOB_FINISHED" if job := self.running.pop(record.job_id, None):
                if job.rule != "warm_up":  # compiling says nothing of how long other jobs take
                    self.seconds[job.rule].append(time.monotonic() - job.started)
                self.done += 1
                self._failures.pop(record.job_id, None)
                self.warnings += self._messages(job, "warning")
            case "JOB_ERROR" if job := self.running.pop(record.jobid, None):
                self._failures[record.jobid] = self._messages(job, "error") or [self._silent(job)]
            case "JOB_STARTED" | "PROGRESS":
                jobs = self._workflow.dag.needrun_jobs()
                self.unfinished = Counter(job.rule.name for job in jobs if job.log)
            case _ if record.levelno >= logging.ERROR:
                message = record.getMessage().strip()
                if message.startswith(PREFIX):
                    self._failures[None] = [message.partition(": ")[2]]
                else:
                    self._snakemake_errors.append(message)
        return True

    def _loaded(self, workflow: Any, study: Study) -> None:
        self._workflow, self.study = workflow, study
        self.warnings += study.warnings

    def _messages(self, job: Job, level: str) -> list[str]:
        start = f"{PREFIX}{level}: "
        try:
            lines = (self.directory / job.logs[0]).read_text("utf-8", "replace").splitlines()
        except OSError:
            return []
        return [line.removeprefix(start) for line in lines if line.startswith(start)]

    def _silent(self, job: Job) -> str:
        return (
            f"'{self.title(job.rule)}' ({job.logs[0]}) ended without a word. It was interrupted, "
            "or ran out of memory, time or disk space."
        )


def estimate_seconds_left(
    unfinished: Mapping[str, int],
    running: Sequence[tuple[str, float]],
    seconds: Mapping[str, Sequence[float]],
) -> float | None:
    """The unfinished jobs, each as long as its rule's finished ones, over those running at once.

    There is no estimate before a job of each running rule has finished: it would be a guess.
    """
    means = {rule: fmean(times) for rule, times in seconds.items() if times}
    if not running or any(rule not in means for rule, _ in running):
        return None
    typical = median(means.values())
    work = sum(count * means.get(rule, typical) for rule, count in unfinished.items())
    spent = sum(min(elapsed, means[rule]) for rule, elapsed in running)
    return max(work - spent, 0) / len(running)
