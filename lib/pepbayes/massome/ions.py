"""The ions of forms that fall in the mass windows of peaks."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from pepbayes.chemistry.elements import PROTON, Formula
from pepbayes.massome.forms import TERMINAL, FormSpace, ragged_range
from pepbayes.massome.variants import (
    MAX_CHARGE,
    Variant,
    charge_share,
    disulfide_states,
    shift_of,
    variants,
)

ION = np.dtype(
    [
        ("peak", "i4"),
        ("form", "i4"),  # a row of the forms
        ("bonds", "i2"),
        ("variant", "i1"),
        ("charge", "i1"),
        ("bonds_share", "f4"),  # the chance of these disulfides, given the stretch
        ("share", "f4"),  # the chance of this variant and charge
        ("mass", "f8"),
    ]
)


class Windows(NamedTuple):
    """For each peak, the calculated m/z that would match it, and its charge (0: any)."""

    lowest: np.ndarray
    highest: np.ndarray
    charge: np.ndarray


class FormIons(NamedTuple):
    rows: np.ndarray
    """As `ION`, peak by peak."""
    variant_names: list[str]


def match_ions(
    space: FormSpace, forms: np.ndarray, windows: Windows, least_share: np.ndarray
) -> FormIons:
    """The ions in each window, but for those that are less than `least_share` of their form."""
    index = space.index
    states = disulfide_states(index, forms["start"], forms["end"], forms["kind"] >= TERMINAL)
    start, end = forms["start"][states.rows], forms["end"][states.rows]
    hydrogens = shift_of(Formula.parse("H2"), space.mass_type)
    masses = index.mass(start, end, space.mass_type) - states.bonds * hydrogens
    choices = variants(index, start, end, space.mass_type)
    plain_shares = 1 / _total_odds(choices, len(start))
    room = plain_shares * states.shares / least_share[states.rows]

    parts = [np.empty(0, ION)]
    for code, variant in enumerate(choices):
        for rows, mass, charge, odds in _charged(variant, masses, room):
            found, peaks = _in_windows(mass / charge + PROTON, charge, windows)
            ions, rows = np.empty(len(found), ION), rows[found]
            ions["peak"], ions["variant"], ions["charge"] = peaks, code, charge
            ions["form"], ions["bonds"] = states.rows[rows], states.bonds[rows]
            ions["bonds_share"], ions["mass"] = states.shares[rows], mass[found]
            ions["share"] = plain_shares[rows] * odds[found]
            parts.append(ions)
    ions = np.concatenate(parts)
    return FormIons(ions.take(np.argsort(ions["peak"], kind="stable")), [v.name for v in choices])


def _total_odds(choices: list[Variant], size: int) -> np.ndarray:
    totals = np.zeros(size)
    for variant in choices:
        totals[variant.rows] += variant.odds
    return totals


def _charged(
    variant: Variant, masses: np.ndarray, room: np.ndarray
) -> Iterator[tuple[np.ndarray, np.ndarray, int, np.ndarray]]:
    """A variant's rows, masses and odds at each charge, where odds times `room` reach 1."""
    keep = np.flatnonzero(room[variant.rows] * variant.odds >= 1)
    rows = variant.rows[keep]
    mass = masses[rows] + np.broadcast_to(variant.shift, variant.rows.shape)[keep]
    for charge in range(1, MAX_CHARGE + 1):
        odds = variant.odds * charge_share(mass, charge)
        keep = np.flatnonzero(room[rows] * odds >= 1)
        rows, mass = rows[keep], mass[keep]
        yield rows, mass, charge, odds[keep]


def _in_windows(mz: np.ndarray, charge: int, windows: Windows) -> tuple[np.ndarray, np.ndarray]:
    """All pairs of an ion and a peak whose window holds it."""
    peaks = np.flatnonzero((windows.charge == 0) | (windows.charge == charge))
    order = np.argsort(mz)
    ordered = mz[order]
    first = np.searchsorted(ordered, windows.lowest[peaks])
    count = np.searchsorted(ordered, windows.highest[peaks], side="right") - first
    return order[ragged_range(first, count)], np.repeat(peaks, count)
