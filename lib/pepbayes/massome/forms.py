"""The stretches of proteins that a peak may be, each with its prior.

A form is whole (a piece in the index), sequenced in this run, trimmed (a piece less a few
residues), a terminal fragment (one end is a piece's) or an internal fragment. Within each kind the
priors of the forms in the measured range sum to about 1. Fragments below a threshold are left out,
and their prior goes to "unknown".
"""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pepbayes.massome.index import PIECE, Index, MassType
from pepbayes.massome.priors import SITE_ODDS, ProteinPriors, Sites, cleavage_sites
from pepbayes.massome.variants import MAX_CHARGE, charge_share

WHOLE, SEQUENCED, TRIMMED, TERMINAL, INTERNAL = range(5)
KIND_SHARES = np.array([0.35, 0.1, 0.2, 0.15, 0.2])
"""The share of peaks of each kind, before the cohort's own shares are learned."""

FORM = np.dtype([("start", "i8"), ("end", "i8"), ("kind", "i1"), ("prior", "f8")])
MAX_TRIMMED_RESIDUES = 5
_KEPT_TRIMMING = 0.5  # the odds that an exopeptidase takes one more residue
_MEAN_RESIDUE_MASS = 111.1
_LEAST_PRIOR = 1e-9


class _Fans(NamedTuple):
    """Fragments from each of some fixed sites to a run of consecutive sites of one class."""

    kind: int
    fixed: np.ndarray
    weights: np.ndarray
    others: np.ndarray
    first: np.ndarray
    counts: np.ndarray


class FormSpace:
    """The forms of an index that can give ions between two values of m/z."""

    def __init__(
        self,
        index: Index,
        protein_priors: ProteinPriors,
        mass_type: MassType,
        mz_range: tuple[float, float],
        sequenced: np.ndarray | None = None,
    ) -> None:
        self.index, self.protein_priors, self.mass_type = index, protein_priors, mass_type
        self.lowest, self.highest = mz_range
        self.log_span = float(np.log(self.highest / self.lowest))
        self.starts, self.ends = cleavage_sites(index)
        self._sequenced = np.empty(0, PIECE) if sequenced is None else sequenced
        self._site_lists = {
            forward: [np.flatnonzero(sites.classes == each) for each in range(1, len(SITE_ODDS))]
            for forward, sites in ((True, self.ends), (False, self.starts))
        }

    def mass(self, forms: np.ndarray) -> np.ndarray:
        return self.index.mass(forms["start"], forms["end"], self.mass_type)

    def length_prior(self, mass: np.ndarray) -> np.ndarray:
        """The chance of one fragment of this mass among those of one site: even in log mass."""
        return _MEAN_RESIDUE_MASS / (mass * self.log_span)

    def visibility(self, mass: np.ndarray) -> np.ndarray:
        """The share of a form's ions that fall in the range."""
        return sum(
            (
                charge_share(mass, z) * ((self.lowest * z <= mass) & (mass <= self.highest * z))
                for z in range(1, MAX_CHARGE + 1)
            ),
            np.zeros(len(mass)),
        )

    @cached_property
    def listed(self) -> np.ndarray:
        """The whole, sequenced and trimmed forms."""
        return distinct(list(self._listed()))

    def likeliest(self, max_fragments: int) -> np.ndarray:
        """The listed forms and the likeliest fragments."""
        threshold = max(_LEAST_PRIOR, 0.03 / max_fragments)
        while True:
            fans = list(self._fragment_fans(threshold))
            excess = sum(int(each.counts.sum()) for each in fans) / max_fragments
            if excess <= 1:
                return distinct([self.listed, *map(self._unfold, fans)])
            threshold *= max(1.2, excess**0.6)

    def sharing_sites(self, sites: np.ndarray) -> np.ndarray:
        """Every fragment that starts or ends at one of these sites, with a prior of 0."""
        everything = np.full(len(sites), np.inf)
        fans = [f for way in (True, False) for f in self._fans(INTERNAL, sites, everything, way, 1)]
        forms = np.concatenate([self._unfold(each) for each in fans])
        forms["prior"] = 0
        return forms

    @cached_property
    def protein_shares(self) -> np.ndarray:
        """The chance that a form in the range is of each protein."""
        forms = self.listed
        weights = forms["prior"] * KIND_SHARES[forms["kind"]] * self.visibility(self.mass(forms))
        listed = np.bincount(self.index.protein_at(forms["start"]), weights, len(self.index.levels))
        shares = listed + KIND_SHARES[TERMINAL:].sum() * self.protein_priors.of_fragments
        return shares / shares.sum()

    def _listed(self) -> Iterator[np.ndarray]:
        pieces = self.index.pieces
        proteins = self.index.protein_at(pieces["start"])
        # A precursor's pieces are partly alternatives and partly made together.
        totals = np.sqrt(np.maximum(np.bincount(proteins, pieces["weight"]), 1))
        weights = pieces["weight"] * self.protein_priors.of_pieces[proteins] / totals[proteins]
        whole = _forms(pieces["start"], pieces["end"], WHOLE, weights)
        yield self._normalised(whole)
        found = self._sequenced
        yield self._normalised(_forms(found["start"], found["end"], SEQUENCED, found["weight"]))
        near = whole[self.mass(whole) < MAX_CHARGE * self.highest + 200 * MAX_TRIMMED_RESIDUES]
        yield self._normalised(np.concatenate(list(_trimmed(near))))

    def _normalised(self, forms: np.ndarray) -> np.ndarray:
        visibility = self.visibility(self.mass(forms))
        total = forms["prior"] @ visibility
        forms = forms[visibility > 0]
        forms["prior"] /= total or 1
        return forms

    def _fragment_fans(self, threshold: float) -> Iterator[_Fans]:
        index, pieces, priors = self.index, self.index.pieces, self.protein_priors.of_fragments
        proteins = index.protein_at(pieces["start"])
        shares = pieces["weight"] / np.bincount(proteins, pieces["weight"])[proteins]
        for end, forward in (("start", True), ("end", False)):
            sites, inverse = np.unique(pieces[end], return_inverse=True)
            weights = np.bincount(inverse, priors[proteins] * shares / 2)
            yield from self._fans(TERMINAL, sites, weights, forward, threshold)
        lengths = np.maximum(index.offsets[1:] - 1 - index.mature_starts, 1)
        density = priors / lengths
        best = self.starts.odds[-2] * self.ends.odds[-2] * self.length_prior(np.array(self.lowest))
        rich = np.flatnonzero(density * best >= threshold)
        sites = ragged_range(index.mature_starts[rich], lengths[rich])
        weights = np.repeat(density[rich], lengths[rich]) * self.starts.strength(sites)
        yield from self._fans(INTERNAL, sites, weights, True, threshold)

    def _fans(
        self, kind: int, fixed: np.ndarray, weights: np.ndarray, forward: bool, threshold: float
    ) -> Iterator[_Fans]:
        """For each class of site at the other end, the fragments that reach the threshold."""
        index, sums = self.index, self.index.running_mass(self.mass_type)
        sites: Sites = self.ends if forward else self.starts
        for odds, others in zip(sites.odds[1:], self._site_lists[forward], strict=True):
            heaviest = weights * odds * _MEAN_RESIDUE_MASS / (self.log_span * threshold)
            keep = heaviest > self.lowest
            at, heaviest = fixed[keep], np.minimum(heaviest[keep], self.highest)
            proteins = index.protein_at(at)
            if forward:
                low = np.searchsorted(sums, sums[at] + self.lowest)
                high = np.minimum(
                    np.searchsorted(sums, sums[at] + heaviest), index.offsets[proteins + 1]
                )
            else:
                low = np.maximum(
                    np.searchsorted(sums, sums[at] - heaviest), index.mature_starts[proteins]
                )
                high = np.searchsorted(sums, sums[at] - self.lowest)
            first = np.searchsorted(others, low)
            count = np.maximum(np.searchsorted(others, high) - first, 0)
            yield _Fans(kind, at, weights[keep] * odds, others, first, count)

    def _unfold(self, fans: _Fans) -> np.ndarray:
        one = np.repeat(fans.fixed, fans.counts)
        other = fans.others[ragged_range(fans.first, fans.counts)]
        weights = np.repeat(fans.weights, fans.counts)
        forms = _forms(np.minimum(one, other), np.maximum(one, other), fans.kind, weights)
        forms["prior"] *= self.length_prior(self.mass(forms))
        return forms


def distinct(parts: list[np.ndarray]) -> np.ndarray:
    """Each stretch once, in order of position, as the first kind that it is of."""
    forms = np.concatenate(parts)
    keys = stretch_keys(forms) * len(KIND_SHARES) + forms["kind"]
    order = np.argsort(keys, kind="stable")
    keys = keys[order]
    firsts = np.flatnonzero(np.diff(keys, prepend=-1))
    priors = np.add.reduceat(forms["prior"][order], firsts) if len(forms) else np.empty(0)
    keep = np.diff(keys[firsts] // len(KIND_SHARES), prepend=-1) > 0
    forms = forms.take(order[firsts[keep]])
    forms["prior"] = priors[keep]
    return forms


def stretch_keys(forms: np.ndarray) -> np.ndarray:
    """One number for a start and an end, in the order of both."""
    return (forms["start"].astype(np.int64) << 24) + (forms["end"] - forms["start"])


def ragged_range(first: np.ndarray, count: np.ndarray) -> np.ndarray:
    """`range(first[k], first[k] + count[k])` for every k, end to end."""
    return np.repeat(first - (np.cumsum(count) - count), count) + np.arange(count.sum())


def _trimmed(whole: np.ndarray) -> Iterator[np.ndarray]:
    for total in range(1, MAX_TRIMMED_RESIDUES + 1):
        long = whole[whole["end"] - whole["start"] > total + 2]
        for front in range(total + 1):
            both_ends = 0 < front < total
            weights = long["prior"] * _KEPT_TRIMMING**total * (0.2 if both_ends else 1)
            yield _forms(long["start"] + front, long["end"] - (total - front), TRIMMED, weights)


def _forms(start: np.ndarray, end: np.ndarray, kind: int, prior: np.ndarray) -> np.ndarray:
    forms = np.empty(len(start), FORM)
    forms["start"], forms["end"], forms["kind"], forms["prior"] = start, end, kind, prior
    return forms
