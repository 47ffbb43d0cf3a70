"""What a tab says on the summary, and the small helpers of its sentences."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from pepbayes.report.results import Row


@dataclass
class TabSummary:
    key: str
    """Of its tab, its scripts and its main block of data."""
    title: str
    figures: list[tuple[str, str]] = field(default_factory=list)
    """Headline numbers, each with what it counts."""
    findings: list[str] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)


def counted(count: int, noun: str, plural: str = "") -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def listed(names: Iterable[str], limit: int = 5) -> str:
    """Such as 'a, b and 3 more'."""
    shown = list(dict.fromkeys(names))
    if len(shown) > limit + 1:
        shown = [*shown[:limit], f"{len(shown) - limit:,} more"]
    return " and ".join(filter(None, (", ".join(shown[:-1]), *shown[-1:])))


def method_name(method: str) -> str:
    """A classifier's name in a sentence or a legend."""
    return method.replace("_", " ").replace("bayes", "Bayes").replace("svm", "SVM")


def left_out(rows: Sequence[Row], meanings: Mapping[str, str], noun: tuple[str, str]) -> list[str]:
    """One sentence for each status of the rows that were not used, naming their samples."""
    return [
        f"{counted(count, *noun)} left out as “{status}”, of "
        f"{listed(row['sample'] for row in rows if row['status'] == status)}. "
        + meanings.get(status, "")
        for status, count in Counter(row["status"] for row in rows).most_common()
        if status != "ok"
    ]
