"""What `pepbayes run` says at the end: errors, then warnings, then what there is to read."""

import time
from collections import Counter
from collections.abc import Iterable, Iterator
from pathlib import Path

import typer

from pepbayes.stages.study import Study
from pepbayes.workflow.monitor import Monitor
from pepbayes.workflow.progress import duration

_MOST_MESSAGES = 20


def summarise(monitor: Monitor, succeeded: bool, directory: Path, log: Path) -> None:
    """Errors and warnings go to standard error, the rest to standard output."""
    show_messages("error", [] if succeeded else monitor.errors)
    show_messages("warning", monitor.warnings)
    took = duration(time.monotonic() - monitor.started)
    if succeeded and monitor.study:
        for line in _tables(monitor.study, directory):
            typer.echo(line)
        done = f"Finished {_jobs(monitor.done)} in {took}." if monitor.done else "Nothing to do."
        typer.echo(f"{done} Results: {(directory / 'results').absolute()}")
    elif monitor.study:
        typer.echo(
            f"The run is not complete: {_jobs(monitor.done)} finished and {monitor.failed} failed "
            f"in {took}. Finished work is kept, and the same command carries on from there. "
            f"Log: {log}",
            err=True,
        )


def show_messages(level: str, messages: Iterable[str]) -> None:
    """Print each error or warning once."""
    label = typer.style(f"{level}:", "red" if level == "error" else "yellow", bold=True)
    distinct = list(dict.fromkeys(messages))
    for message in distinct[:_MOST_MESSAGES]:
        typer.echo(f"{label} {message}", err=True)
    if (more := len(distinct) - _MOST_MESSAGES) > 0:
        typer.echo(f"{label} and {more} more.", err=True)


def _jobs(count: int) -> str:
    return f"{count} job{'' if count == 1 else 's'}"


def _tables(study: Study, directory: Path) -> Iterator[str]:
    """A line for each result: its rows, and how many of them have each status."""
    from pepbayes.io.schemas.results import result_schemas
    from pepbayes.io.tables import count_rows, read_table

    schemas = result_schemas(study.plans)
    names = [path.removeprefix("results/") for path in study.targets if ".parquet" not in path]
    for name in (name for name in names if (directory / "results" / name).exists()):
        facts = ""
        if name.endswith(".tsv") and (schema := schemas.get(name.removesuffix(".tsv"))):
            table = (directory / "results" / name).with_suffix(".parquet")
            facts = f"{count_rows(table, schema):>9,} rows"
            if any(column.name == "status" for column in schema.columns):
                statuses = Counter(read_table(table, schema, ["status"])["status"])
                counts = (f"{count:,} {status}" for status, count in statuses.most_common())
                facts += f"  {', '.join(counts)}"
        yield f"  {name:<{max(map(len, names))}}{facts}".rstrip()
