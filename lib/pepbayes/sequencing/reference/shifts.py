"""The unlisted mass shifts of a run, tabulated: what the search was not told."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from statistics import median_low
from typing import NamedTuple

from pepbayes.sequencing.reference.changes import INSTEAD, MISSING

_GAP_DA = 0.008
"""Shifts with no wider gap between them are one."""
_LOCALISED = 0.9
_LEAST_SHARE = 0.1
_N_TERM = "N-term"


class Shifted(NamedTuple):
    """A modified match."""

    mass_shift: float
    change_name: str | None
    sequence: str
    site_probabilities: Sequence[float]


class Shift(NamedTuple):
    """A row of the table `modifications`."""

    mass_shift: float
    name: str | None
    residues: list[str]
    spectra: int
    peptides: int
    localised: int
    setting: list[str]


def tabulate_shifts(matches: Iterable[Shifted]) -> list[Shift]:
    """The commonest first."""
    groups: list[list[Shifted]] = []
    for match in sorted(matches, key=lambda match: match.mass_shift):
        if not groups or match.mass_shift - groups[-1][-1].mass_shift > _GAP_DA:
            groups.append([])
        groups[-1].append(match)
    return sorted(
        map(_summarise, groups), key=lambda shift: (-shift.spectra, abs(shift.mass_shift))
    )


def _summarise(group: list[Shifted]) -> Shift:
    name = Counter(match.change_name for match in group).most_common(1)[0][0]
    mass = median_low(match.mass_shift for match in group if match.change_name == name)
    residues = _residues(group)
    letters = "".join(each for each in residues if len(each) == 1)
    sites = [letters] * bool(letters) + [each for each in residues if len(each) > 1]
    # A variable modification adds to a fixed one, so what displaces that is listed by its excess.
    label = name.removeprefix(MISSING) if name and INSTEAD not in name else f"{mass:+.4f}"
    return Shift(
        mass_shift=mass,
        name=name,
        residues=residues,
        spectra=len(group),
        peptides=len({match.sequence for match in group}),
        localised=sum(max(match.site_probabilities) >= _LOCALISED for match in group),
        setting=[f"{label}:{site}" for site in sites],
    )


def _residues(group: list[Shifted]) -> list[str]:
    """A first residue counts as the terminus, unless its letter is a site elsewhere too."""
    inner: defaultdict[str, float] = defaultdict(float)
    first: defaultdict[str, float] = defaultdict(float)
    for match in group:
        first[match.sequence[0]] += match.site_probabilities[0]
        for letter, chance in zip(match.sequence[1:], match.site_probabilities[1:], strict=True):
            inner[letter] += chance
    least = _LEAST_SHARE * len(group)
    sites = {
        letter: share + first.pop(letter, 0.0) for letter, share in inner.items() if share >= least
    }
    if first:
        letter, total = max(first, key=first.__getitem__), sum(first.values())
        particular = total >= 3 and first[letter] >= _LOCALISED * total
        sites[f"{_N_TERM} {letter}" if particular else _N_TERM] = total
    return sorted((site for site in sites if sites[site] >= least), key=lambda site: -sites[site])
