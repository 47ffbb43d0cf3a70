"""A family: the strongest peak of one stretch, its head, and the weaker peaks that go with it.

Its relatives are the stretch at other charges, with an adduct or a modification, and longer or
shorter by a few residues: the ladders that exopeptidases leave. Each is seen with some odds, so a
head gains by each relative that meets a peak and pays for all that it predicts.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from pepbayes.chemistry.elements import PROTON
from pepbayes.chemistry.residues import RESIDUE_FORMULAS, STANDARD_RESIDUES
from pepbayes.massome.calibration import MassError
from pepbayes.massome.forms import FormSpace
from pepbayes.massome.priors import TERMINUS
from pepbayes.massome.variants import MAX_CHARGE, charge_share, shift_of, usual_shifts, variants

MEMBER = np.dtype(
    [
        ("peak", "i4"),
        ("start", "i8"),
        ("end", "i8"),
        ("bonds", "i2"),
        ("variant", "i1"),
        ("charge", "i1"),
        ("mass", "f8"),
    ]
)
"""An ion that a peak may be."""

Changes = dict[str, np.ndarray | int]

MAX_RUNGS = 6
TEMPERS = ((0.6, 0.25), (0.4, 2.0))
"""Most forms are stable and some are ragged: the share of each, and its factor on rungs' odds."""
_FIRST_RUNG, _NEXT_RUNG = 0.15, 0.7
_BY_SITE_CLASS = np.array([0.0, 1.0, 1.0, 1.5, 3.0])
_PAST_TERMINUS = 0.2
_PLAIN_OF_VARIANT = 0.7
_IF_DEPENDENT = 5.0


class Relation(NamedTuple):
    """One kind of relative, for the heads that can have it."""

    heads: np.ndarray
    changes: Changes
    """The fields of `MEMBER` in which it differs; always mass and charge."""
    odds: np.ndarray
    is_rung: bool


class Relatives(NamedTuple):
    """The relatives that meet a peak, head by head and then peak by peak."""

    head: np.ndarray
    members: np.ndarray
    rate: np.ndarray
    """Its odds times the density of its peak."""
    is_rung: np.ndarray
    expected: np.ndarray
    """For each head, how many relatives it predicts: rungs in row 1, the others in row 0."""


def find_relatives(space: FormSpace, calibration: MassError, heads: np.ndarray) -> Relatives:
    expected = np.zeros((2, len(heads)))
    parts = []
    for relation in (*_rungs(space, heads), *_charges(heads), *_variants(space, heads)):
        predicted, found, peak, rate = _meet(space, calibration, heads, relation)
        expected[int(relation.is_rung), relation.heads] += predicted
        members = heads[relation.heads[found]]
        members["peak"] = peak
        for name, values in relation.changes.items():
            members[name] = np.broadcast_to(values, relation.heads.shape)[found]
        parts.append((relation.heads[found], members, rate, np.full(len(peak), relation.is_rung)))
    head, members, rate, is_rung = map(np.concatenate, zip(*parts, strict=True))
    order = np.lexsort((members["peak"], head))
    return Relatives(head[order], members[order], rate[order], is_rung[order], expected)


def ladder_gain(space: FormSpace, calibration: MassError, heads: np.ndarray) -> np.ndarray:
    """Roughly the factor by which its ladder raises each head: enough to choose among millions."""
    background = 0.6 * len(calibration.peaks) * calibration.peaks.unknown_density
    (stable, _), (ragged, factor) = TEMPERS
    log_gain = np.zeros(len(heads))
    for relation in _rungs(space, heads):
        predicted, found, peak, rate = _meet(space, calibration, heads, relation)
        log_gain[relation.heads] -= factor * predicted
        log_gain[relation.heads[found]] += np.log1p(factor * rate / background[peak])
    return stable + ragged * np.exp(log_gain)


def anonymous_rates(space: FormSpace, calibration: MassError) -> np.ndarray:
    """The rate of the claims that stronger peaks have on each peak, whatever they are.

    Unknown peptides have adducts and ladders too. Without this, a step of one residue between two
    of them would count in full for every sequence that happens to have that residue there.
    """
    peaks = calibration.peaks
    heads, rows = np.zeros(len(peaks), MEMBER), np.arange(len(peaks))
    heads["peak"], heads["charge"] = rows, np.maximum(peaks.charge, 1)
    heads["mass"] = (calibration.corrected_mz - PROTON) * heads["charge"]
    steps = [shift_of(RESIDUE_FORMULAS[each], space.mass_type) for each in STANDARD_RESIDUES]
    shifts = [
        (sign * step, 3 * _FIRST_RUNG / len(steps), True) for step in steps for sign in (1, -1)
    ]
    usual = usual_shifts(space.mass_type)
    shifts += [(sign * shift, odds, False) for shift, odds in usual for sign in (1, -1)]
    relations = list(_charges(heads))
    for shift, odds, is_rung in shifts:
        changes: Changes = {"mass": heads["mass"] + shift, "charge": heads["charge"]}
        relations.append(Relation(rows, changes, np.full(len(rows), odds), is_rung))
    if not peaks.ranked:
        # Claims must run one way, or two peaks would explain each other: downward, then.
        mz = calibration.corrected_mz - PROTON
        lighter = (r.changes["mass"] / r.changes["charge"] < mz[r.heads] for r in relations)
        relations = [r._replace(odds=r.odds * k) for r, k in zip(relations, lighter, strict=True)]
    met = (_meet(space, calibration, heads, relation)[2:] for relation in relations)
    return np.sum([np.bincount(peak, rate, len(peaks)) for peak, rate in met], axis=0, dtype=float)


def _meet(
    space: FormSpace, calibration: MassError, heads: np.ndarray, relation: Relation
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """How many peaks each relative predicts; those that meet one, with the peak and the rate."""
    peaks, windows = calibration.peaks, calibration.windows()
    charge = np.broadcast_to(relation.changes["charge"], relation.heads.shape)
    mz = relation.changes["mass"] / charge + PROTON
    own = heads["peak"][relation.heads]
    # The relatives of a weak head are mostly below the noise.
    brightness = 1.5 * peaks.strength * (0.3 + 0.7 * peaks.strength**2)
    odds = relation.odds * (brightness[own] if peaks.ranked else 0.7)
    odds *= (space.lowest <= mz) & (mz <= space.highest)

    centres = calibration.corrected_mz
    peak = np.searchsorted((centres[1:] + centres[:-1]) / 2, mz)
    found = np.flatnonzero((windows.lowest[peak] <= mz) & (mz <= windows.highest[peak]))
    peak, own = peak[found], own[found]
    rate = odds[found] * calibration.density(peak, mz[found])
    rate *= (peak != own) & ((peaks.charge[peak] == 0) | (peaks.charge[peak] == charge[found]))
    if peaks.ranked:
        relative = peaks.strength[peak] / peaks.strength[own]
        rate *= (relative < 1) / peaks.strength[own]
        rate *= 0.4 + 2.4 * relative**3 if relation.is_rung else 0.5 + relative
    links = np.concatenate([peaks.links, peaks.links[:, ::-1]]) @ np.array([len(peaks), 1])
    rate[np.isin(own * len(peaks) + peak, links)] *= _IF_DEPENDENT
    keep = rate > 0
    return np.log1p(odds), found[keep], peak[keep], rate[keep]


def _rungs(space: FormSpace, heads: np.ndarray) -> Iterator[Relation]:
    index, sums = space.index, space.index.running_mass(space.mass_type)
    start, end, mass, charge = (heads[name].copy() for name in ("start", "end", "mass", "charge"))
    proteins = index.protein_at(start)
    for side, at, sites, inward, room in (
        ("start", start, space.starts, 1, start - index.mature_starts[proteins]),
        ("end", end, space.ends, -1, index.offsets[proteins + 1] - 1 - end),
    ):
        past_terminus = np.where(sites.classes[at] == TERMINUS, _PAST_TERMINUS, 1.0)
        for step in (*range(-MAX_RUNGS, 0), *range(1, MAX_RUNGS + 1)):
            rows = np.flatnonzero(end - start > step + 2 if step > 0 else room >= -step)
            moved = at[rows] + inward * step
            odds = (
                _FIRST_RUNG * _NEXT_RUNG ** (abs(step) - 1) * _BY_SITE_CLASS[sites.classes[moved]]
            )
            masses = mass[rows] - inward * (sums[moved] - sums[at[rows]])
            changes: Changes = {side: moved, "mass": masses, "charge": charge[rows]}
            yield Relation(rows, changes, odds if step > 0 else odds * past_terminus[rows], True)


def _charges(heads: np.ndarray) -> Iterator[Relation]:
    for charge in range(1, MAX_CHARGE + 1):
        rows = np.flatnonzero(heads["charge"] != charge)
        mass = heads["mass"][rows]
        odds = np.minimum(3 * charge_share(mass, charge), 2.0)
        yield Relation(rows, {"mass": mass, "charge": charge}, odds, False)


def _variants(space: FormSpace, heads: np.ndarray) -> Iterator[Relation]:
    """A plain head's variants, and the plain form of any other."""
    choices = variants(space.index, heads["start"], heads["end"], space.mass_type)
    for code, variant in enumerate(choices[1:], 1):
        shifts = np.broadcast_to(variant.shift, variant.rows.shape)
        for own, other, sign, odds in (
            (0, code, 1, variant.odds),
            (code, 0, -1, _PLAIN_OF_VARIANT),
        ):
            keep = heads["variant"][variant.rows] == own
            rows = variant.rows[keep]
            mass = heads["mass"][rows] + sign * shifts[keep]
            changes: Changes = {"variant": other, "mass": mass, "charge": heads["charge"][rows]}
            yield Relation(rows, changes, np.full(len(rows), odds), False)
