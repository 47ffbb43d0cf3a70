"""Choose the heads that are worth sampling, from the millions of ions in the peaks' windows."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from pepbayes.chemistry.elements import PROTON
from pepbayes.massome.calibration import MassError
from pepbayes.massome.chains import NamingModel
from pepbayes.massome.closeness import closeness
from pepbayes.massome.families import MEMBER, TEMPERS, anonymous_rates, find_relatives, ladder_gain
from pepbayes.massome.forms import KIND_SHARES, FormSpace, distinct
from pepbayes.massome.ions import match_ions
from pepbayes.massome.network import Interactome
from pepbayes.massome.sweep import SHARED_CUT, Claims, Heads, Links
from pepbayes.massome.variants import ARTEFACTS

_MAX_FRAGMENTS, _FRAGMENTS_IN_WINDOWS = 1_500_000, 300_000
_LEAST_ION_PRIOR = 2e-8
_LADDERS_TRIED, _MOST_HEADS, _FEWEST_HEADS = 250_000, 80, 10
_LEAST_ODDS = 3e-4  # of a head against unknown
_LEAST_CLAIM = 0.02  # likewise
_TYPICAL_DIVERSITY = 50
_ARTEFACT_AS_HEAD = 0.1


class Hints(NamedTuple):
    """The likely heads of an earlier round. Their proteins and cuts widen the search."""

    members: np.ndarray
    probability: np.ndarray


class Candidates(NamedTuple):
    model: NamingModel
    heads: np.ndarray
    """As `MEMBER`; the relatives likewise."""
    relatives: np.ndarray
    variant_names: list[str]


def likely_forms(space: FormSpace, calibration: MassError) -> np.ndarray:
    """The listed forms, and the more fragments the narrower the windows are."""
    windows = calibration.windows()
    coverage = np.log(windows.highest / windows.lowest).clip(0).sum() / space.log_span
    return space.likeliest(int(min(_MAX_FRAGMENTS, _FRAGMENTS_IN_WINDOWS / max(coverage, 1e-3))))


def choose_candidates(
    space: FormSpace, forms: np.ndarray, calibration: MassError, hints: Hints
) -> Candidates:
    size, unknown = len(calibration.peaks), calibration.peaks.unknown_density
    members, kinds, weights, names = _ions(space, forms, calibration, hints)
    scores = _rough_weights(space, members, kinds, weights, hints)
    keep = _best_of_each_peak(members["peak"], scores, _LADDERS_TRIED // size)
    scores = scores[keep] * ladder_gain(space, calibration, members[keep])
    peak = members["peak"][keep]
    best, few = (_best_of_each_peak(peak, scores, n) for n in (_MOST_HEADS, _FEWEST_HEADS))
    keep = keep[np.union1d(few, best[scores[best] > _LEAST_ODDS * unknown[peak[best]]])]
    members, kinds, weights = members[keep], kinds[keep], weights[:, keep]

    # Each head stands once for each temper.
    found = find_relatives(space, calibration, members)
    shares, factors = np.array(TEMPERS).T
    tempers = shares * np.exp(-found.expected[0, :, None] - found.expected[1, :, None] * factors)
    weights = (weights[:, :, None] * tempers).reshape(3, -1)
    members, kinds = np.repeat(members, len(TEMPERS)), np.repeat(kinds, len(TEMPERS))
    head = (found.head[:, None] * len(TEMPERS) + np.arange(len(TEMPERS))).ravel()
    rate = (found.rate[:, None] * np.where(found.is_rung[:, None], factors, 1)).ravel()
    worth = rate > _LEAST_CLAIM * size * np.repeat(unknown[found.members["peak"]], len(TEMPERS))
    order = np.flatnonzero(worth)[np.argsort(head[worth], kind="stable")]
    relatives = np.repeat(found.members, len(TEMPERS))[order]

    proteins, protein = np.unique(space.index.protein_at(members["start"]), return_inverse=True)
    _, cuts = np.unique(np.concatenate([members["start"], members["end"]]), return_inverse=True)
    start, end = np.split(cuts, 2)
    alone, given_start, given_end = np.ascontiguousarray(weights)
    shared = space.protein_shares[proteins]
    first = _firsts(members["peak"], size)
    heads = Heads(first, protein, start, end, kinds, alone, given_start, given_end, shared)
    anonymous = anonymous_rates(space, calibration)
    claims = make_claims(head[order], relatives["peak"], rate[order], len(members), anonymous)
    links = _links(space, calibration, proteins)
    model = NamingModel(heads, claims, links, unknown)
    return Candidates(model, members, relatives, names)


def make_claims(
    head: np.ndarray, peak: np.ndarray, rate: np.ndarray, heads: int, anonymous: np.ndarray
) -> Claims:
    """From claims in the order of their heads, and then of their peaks."""
    peak, by_peak = peak.astype(np.int64), np.argsort(peak, kind="stable")
    first_by_peak = _firsts(peak, len(anonymous))
    return Claims(_firsts(head, heads), head, peak, rate, first_by_peak, by_peak, anonymous)


def _ions(
    space: FormSpace, forms: np.ndarray, calibration: MassError, hints: Hints
) -> tuple[np.ndarray, np.ndarray, np.ndarray, list[str]]:
    """The ions in the windows, their kinds, their three weights, and the names of the variants."""
    likely = hints.members[hints.probability > 0.05]
    cuts = np.unique(np.concatenate([likely["start"], likely["end"]]))
    forms = distinct([forms, space.sharing_sites(cuts)])
    at_cut = np.isin(forms["start"], cuts) | np.isin(forms["end"], cuts)
    least = _LEAST_ION_PRIOR / np.maximum(forms["prior"], 1e-5 * at_cut + 1e-30)
    ions, names = match_ions(space, forms, calibration.windows(), np.minimum(least, 0.2))

    forms = forms[ions["form"]]
    members = np.empty(len(ions), MEMBER)
    for name in MEMBER.names or ():
        members[name] = (forms if name in ("start", "end") else ions)[name]
    likelihood = calibration.density(ions["peak"], ions["mass"] / ions["charge"] + PROTON)
    likelihood *= ions["bonds_share"] * ions["share"]
    likelihood *= 0.5 + calibration.peaks.strength[ions["peak"]]
    likelihood[(ions["variant"] > 0) & (ions["variant"] <= ARTEFACTS)] *= _ARTEFACT_AS_HEAD
    length = space.length_prior(ions["mass"])
    priors = (
        forms["prior"],
        length * space.ends.strength(forms["end"]),
        length * space.starts.strength(forms["start"]),
    )
    return members, forms["kind"].astype(np.int64), np.array(priors) * likelihood, names


def _rough_weights(
    space: FormSpace, members: np.ndarray, kinds: np.ndarray, weights: np.ndarray, hints: Hints
) -> np.ndarray:
    """As a sweep would weigh the heads, with the hints in place of the other families."""
    index, shares = space.index, space.protein_shares
    families = np.bincount(index.protein_at(hints.members["start"]), hints.probability, len(shares))
    boosts = _TYPICAL_DIVERSITY + (1 - SHARED_CUT) * families / shares
    scores = weights[0] * KIND_SHARES[kinds] * boosts[index.protein_at(members["start"])]
    hinted = np.concatenate([hints.members["start"], hints.members["end"]])
    cuts, inverse = np.unique(np.append(hinted, len(index.residues)), return_inverse=True)
    uses = np.bincount(inverse, np.append(np.tile(hints.probability, 2), 0))
    for side, given in (("start", weights[1]), ("end", weights[2])):
        at = np.searchsorted(cuts, members[side])
        scores += SHARED_CUT / 3 * uses[at] * (cuts[at] == members[side]) * given
    return scores / (_TYPICAL_DIVERSITY + families.sum())


def _best_of_each_peak(peak: np.ndarray, scores: np.ndarray, count: int) -> np.ndarray:
    bounds = np.flatnonzero(np.diff(peak, prepend=-1, append=-1))
    best = [
        first + np.sort(np.argsort(-scores[first:last], kind="stable")[:count])
        for first, last in pairwise(bounds)
    ]
    return np.concatenate([np.empty(0, np.int64), *best])


def _links(space: FormSpace, calibration: MassError, proteins: np.ndarray) -> Links:
    pairs = calibration.peaks.links
    pairs = np.unique(np.concatenate([pairs, pairs[:, ::-1]]), axis=0)
    network = space.index.network if len(pairs) else Interactome.merge(space.index.network.size, [])
    lift, coverage = closeness(network, space.protein_shares, proteins)
    first, other = _firsts(pairs[:, 0], len(calibration.peaks)), pairs[:, 1].astype(np.int64)
    rows, columns = lift.indptr.astype(np.int32), lift.indices.astype(np.int32)
    return Links(first, other, rows, columns, lift.data.astype(np.float64), coverage)


def _firsts(groups: np.ndarray, count: int) -> np.ndarray:
    return np.append(0, np.cumsum(np.bincount(groups, minlength=count)))
