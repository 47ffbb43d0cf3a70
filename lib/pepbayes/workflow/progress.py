"""Show a run's progress: a bar on a terminal, and a line now and then in a pipe or a file."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import TextIO

from pepbayes.workflow.monitor import Monitor

_REFRESH_SECONDS = 0.5
_LINE_SECONDS = 30


@contextmanager
def showing_progress(monitor: Monitor, terminal: TextIO) -> Iterator[None]:
    """Keep the display current while the block runs."""
    over = threading.Event()
    show = _show_bar if terminal.isatty() else _show_lines
    thread = threading.Thread(target=show, args=(monitor, terminal, over), daemon=True)
    thread.start()
    try:
        yield
    finally:
        over.set()
        thread.join()


def duration(seconds: float) -> str:
    """`42 s`, `7 min` or `2 h 05 min`."""
    if seconds < 90:
        return f"{seconds:.0f} s"
    hours, minutes = divmod(round(seconds / 60), 60)
    return f"{hours} h {minutes:02} min" if hours else f"{minutes} min"


def _show_bar(monitor: Monitor, terminal: TextIO, over: threading.Event) -> None:
    from rich.console import Console
    from rich.progress import BarColumn, Progress, SpinnerColumn, TextColumn

    bar = Progress(
        SpinnerColumn(),
        BarColumn(20),
        TextColumn("{task.description}", markup=False),
        console=Console(file=terminal),
        transient=True,
        auto_refresh=False,
        redirect_stdout=False,
        redirect_stderr=False,
    )
    with bar:
        task = bar.add_task("Planning", total=None)
        while not over.wait(_REFRESH_SECONDS):
            if doing := _doing(monitor):
                text = f"{_counts(monitor)}: {', '.join(doing)}"
                bar.update(task, description=text, completed=monitor.done, total=_total(monitor))
            bar.refresh()


def _show_lines(monitor: Monitor, terminal: TextIO, over: threading.Event) -> None:
    seen: set[str] = set()
    last = time.monotonic()
    while not over.wait(_REFRESH_SECONDS):
        doing = _doing(monitor)
        if doing and (not seen.issuperset(doing) or time.monotonic() - last > _LINE_SECONDS):
            with suppress(OSError):
                print(f"{_counts(monitor)}: {', '.join(doing)}", file=terminal, flush=True)
            seen.update(doing)
            last = time.monotonic()


def _doing(monitor: Monitor) -> list[str]:
    return list(dict.fromkeys(monitor.title(job.rule) for job in list(monitor.running.values())))


def _total(monitor: Monitor) -> int:
    return monitor.done + monitor.unfinished.total()


def _counts(monitor: Monitor) -> str:
    parts = [
        f"{monitor.done}/{_total(monitor)} jobs in {duration(time.monotonic() - monitor.started)}"
    ]
    if monitor.failed:
        parts.append(f"{monitor.failed} failed")
    if (left := monitor.seconds_left()) is not None:
        parts.append(f"about {duration(left)} left")
    return ", ".join(parts)
