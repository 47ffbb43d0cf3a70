"""What the columns of a protein table hold, as MaxQuant, DIA-NN, FragPipe and others name them."""

import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

from pepbayes.errors import suggest
from pepbayes.io.text import excerpt

# Each list is of names in lower case, with a space for any separator, the preferred one first.
IDENTIFIERS = (
    *("majority protein ids", "protein ids", "protein group", "pg proteingroups"),
    *("pg proteinaccessions", "protein id", "accession", "accessions", "protein accession"),
    *("proteinid", "uniprot", "uniprot id", "protein", "proteins"),
)
GENES = ("gene names", "genes", "gene", "pg genes", "gene symbol", "gene name", "symbol")
DESCRIPTIONS = (
    *("first protein description", "protein names", "description", "pg proteindescriptions"),
    *("protein description", "protein name"),
)
FLAGS = {
    "decoys": ("reverse", "decoy", "is decoy"),
    "contaminants": ("potential contaminant", "contaminant", "is contaminant"),
    "only identified by site": ("only identified by site",),
    "not confident": ("not confident",),
}
OTHER_NAMES = (
    "id",
    "index",
    "name",
    "feature",
    "members",
    "n sequences",
    "n proteotypic sequences",
)
KNOWN = (*IDENTIFIERS, *GENES, *DESCRIPTIONS, *OTHER_NAMES, *sum(FLAGS.values(), ()))

_QUANTITIES = {
    "LFQ intensity": r"LFQ intensity (.+)",
    "Reporter intensity corrected": r"Reporter intensity corrected (.+)",
    "MaxLFQ Intensity": r"(.+) MaxLFQ Intensity",
    "Razor Intensity": r"(.+) Razor Intensity",
    "Intensity": r"Intensity (.+)|(.+)(?<! Unique)(?<! Total) Intensity",
    "PG.Quantity": r"(?:\[\d+\]\s*)?(.+)\.PG\.Quantity",
    "Abundances (Normalized)": r"Abundances \(Normalized\):? (.+)",
    "Abundance": r"Abundance:? (.+)",
    "": r"(.+)",
}
"""The preferred one first. The group is the run's label, and a space is any separator."""
_SUFFIXES = re.compile(r"(?:\.(?:raw|d|wiff2?|dia|mzml|mzxml|mgf|htrms|gz))+$", re.IGNORECASE)


class RunColumns(NamedTuple):
    """Where the runs are."""

    quantity: str
    """What the program calls the values; empty if the headers are only the runs' names."""
    labels: list[str]
    positions: list[int]


class UnknownRunError(ValueError):
    """A run that is no one column. `number` is its place among those asked for."""

    def __init__(self, number: int, cause: str, remedy: str | None) -> None:
        super().__init__(cause)
        self.number, self.remedy = number, remedy


def plain(name: str) -> str:
    """`Protein.Group` is `protein group`."""
    return re.sub(r"[\W_]+", " ", name.casefold()).strip()


def find_column(header: Sequence[str], names: Sequence[str]) -> int | None:
    """The place of the first of these names that the header has."""
    places = {plain(cell): place for place, cell in reversed(list(enumerate(header)))}
    return next((places[name] for name in names if name in places), None)


def all_runs(header: Sequence[str]) -> RunColumns:
    """Every column of the preferred quantity. The first column is never a run."""
    for quantity in _QUANTITIES:
        labels = _labels(header, quantity)
        if runs := {at: each for at, each in labels.items() if at and plain(each) not in KNOWN}:
            return RunColumns(quantity, list(map(stem, runs.values())), list(runs))
    return RunColumns("", [], [])


def find_runs(header: Sequence[str], runs: Sequence[str]) -> RunColumns:
    """The columns of the preferred quantity among those that have most of these runs."""
    found = {quantity: _matches(_labels(header, quantity), runs) for quantity in _QUANTITIES}
    quantity = max(found, key=lambda each: sum(map(bool, found[each])))
    taken: dict[int, str] = {}
    for number, (run, places) in enumerate(zip(runs, found[quantity], strict=True)):
        if not places:
            remedy = suggest(run, all_runs(header).labels)
            raise UnknownRunError(number, f"has no column for {excerpt(run)}", remedy)
        if len(places) > 1:
            cause = f"has {len(places)} columns for {excerpt(run)}"
            raise UnknownRunError(number, cause, "Give the whole header in a column 'run'")
        if places[0] in taken:
            cause = f"has one column for both {excerpt(run)} and {excerpt(taken[places[0]])}"
            raise UnknownRunError(number, cause, "Give each row its own column, under 'run'")
        taken[places[0]] = run
    return RunColumns(quantity, list(runs), list(taken))


def stem(label: str) -> str:
    """The name of a run's file, from any system, without its folders and suffixes."""
    return _SUFFIXES.sub("", re.split(r"[\\/]", label)[-1]) if _SUFFIXES.search(label) else label


def _labels(header: Sequence[str], quantity: str) -> dict[int, str]:
    pattern = re.compile(_QUANTITIES[quantity].replace(" ", "[ ._]"), re.IGNORECASE | re.DOTALL)
    matches = enumerate(map(pattern.fullmatch, header))
    return {place: match[match.lastindex or 0] for place, match in matches if match}


def _matches(labels: dict[int, str], runs: Sequence[str]) -> list[list[int]]:
    """Each run's columns, by the strictest way of comparing names that gives any."""
    ways: list[Callable[[str], str]] = [str, stem, lambda name: plain(stem(name))]
    found: list[list[int]] = [[] for _ in runs]
    for way in ways:
        places: dict[str, list[int]] = {}
        for place, label in labels.items():
            places.setdefault(way(label), []).append(place)
        found = [own or places.get(way(run), []) for own, run in zip(found, runs, strict=True)]
    return found
