"""Who is in a cohort, and the proteins measured in them: what its files and methods both hold."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from pepbayes.spectrum import Floats

SAMPLE_COLUMNS = ("sample", "class", "subject", "batch")
"""What tables call the fields of a `Sample`."""

Facts = Mapping[str, float | str]
"""One column, by sample: all numbers, or all categories. A sample that lacks it is left out."""


class Sample(NamedTuple):
    """Subject and batch may be empty."""

    name: str
    label: str
    subject: str
    batch: str


@dataclass(frozen=True)
class Roster:
    """Who is in the study."""

    samples: Sequence[Sample] = ()
    """One for each row of the sheet."""
    covariates: Mapping[str, Facts] = field(default_factory=dict)
    reference: str | None = None
    """The class that the others are compared with, if the user names it."""
    runs: Sequence[str] = ()
    """For each row, its column of a protein table or its sample in `quantify`."""


class ProteinTable(NamedTuple):
    """An entry for each protein that is kept."""

    names: list[str]
    """Its accessions, or whatever else the table calls it."""
    genes: list[str]
    descriptions: list[str]
    runs: list[str]
    values: Floats
    """Runs by proteins, as written."""
    quantity: str = ""
    dropped: tuple[tuple[str, int], ...] = ()
    """The kinds of row that were left out, and how many of each."""


def members(name: str) -> list[str]:
    """The accessions of a group, the leading one first."""
    return [each.strip() for each in re.split("[;,]", name) if each.strip()]
