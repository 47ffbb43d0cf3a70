"""Fit the weights of reference matches, on labelled spectra and references made for them.

Each label's peptide is put into a background proteome as it is, with a residue changed, as a more
distant relative, or not at all. What the search then finds is judged against the label.
"""

from collections.abc import Sequence
from difflib import SequenceMatcher
from typing import NamedTuple

import numpy as np

from pepbayes.chemistry.proforma import Peptide
from pepbayes.chemistry.residues import STANDARD_RESIDUES
from pepbayes.sequencing.reference import competition, misses
from pepbayes.sequencing.reference.candidates import REFERENCE, Contenders
from pepbayes.sequencing.reference.competition import Standings
from pepbayes.sequencing.reference.decoys import Flags
from pepbayes.sequencing.reference.index import unpack
from pepbayes.sequencing.reference.prevalence import run_log_priors
from pepbayes.sequencing.reference.proteome import Proteome, is_decoy, stretch
from pepbayes.sequencing.reference.weights import MatchWeights, SmallNetwork
from pepbayes.spectrum import Floats

FATES = ("present", "open_end", "substituted", "relative", "absent")
_RELATED_SHARE = 0.7
_WRONG_LABELS = 0.005
"""A floor under the chance of a label, so that a wrong one does not flatten the weights."""
_LEAST_READING_WEIGHT = 0.3
_MEMBERS, _HIDDEN = 5, 8


class ReferenceTrial(NamedTuple):
    """A search of labelled spectra in one reference, with the truth about each candidate."""

    candidates: Contenders
    proteome: Proteome
    related: Flags
    exact: Flags


def plant(peptides: Sequence[str], shares: Sequence[float], rng: np.random.Generator) -> list[str]:
    """Small proteins that hold the peptides, each of which meets one of the `FATES`."""
    proteins = []
    for peptide in peptides:
        fate = rng.choice(FATES, p=shares)
        if fate == "relative":
            at = int(rng.integers(len(peptide) - 2))
            swapped = peptide[:at] + peptide[at : at + 2][::-1] + peptide[at + 2 :]
            peptide = swapped if rng.random() < 0.3 else substitute(substitute(peptide, rng), rng)
        elif fate == "substituted":
            peptide = substitute(peptide, rng)
        before, after = ("".join(rng.choice(list(STANDARD_RESIDUES), 12)) for _ in range(2))
        if fate != "absent":
            proteins.append(f"{before}{'A' if fate == 'open_end' else 'K'}{peptide}A{after}")
    return proteins


def substitute(peptide: str, rng: np.random.Generator) -> str:
    """With one residue changed to any other of another mass."""
    at = int(rng.integers(len(peptide)))
    others = [each for each in STANDARD_RESIDUES if each not in ("I", _folded(peptide[at]))]
    return peptide[:at] + str(rng.choice(others)) + peptide[at + 1 :]


def judge(
    candidates: Contenders, proteome: Proteome, labels: Sequence[Peptide | None]
) -> ReferenceTrial:
    """`labels` are by `scan`, with `None` for a spectrum of no peptide."""
    related, exact = np.zeros((2, len(candidates.scan)), bool)
    for row in np.flatnonzero(~is_decoy(proteome, unpack(candidates.span)[0])).tolist():
        if label := labels[candidates.scan[row]]:
            found, truth = Peptide.parse(candidates.peptide[row]), _folded(label.sequence)
            exact[row] = _folded(found.sequence) == truth and np.allclose(
                found.residue_masses(),
                label.residue_masses(),
                atol=0.1 + 0.4 * candidates.coarse[row],
            )
            parent = _folded(stretch(proteome, *unpack(int(candidates.span[row]))))
            related[row] = (
                exact[row] or SequenceMatcher(None, parent, truth).ratio() >= _RELATED_SHARE
            )
    return ReferenceTrial(candidates, proteome, related, exact)


def fit_weights(trials: Sequence[ReferenceTrial], seed: int) -> MatchWeights:
    """Each trial has the priors that it would teach if its truth were known."""
    log_priors = []
    for candidates, proteome, _, exact in trials:
        rows = np.flatnonzero(exact)
        log_priors.append(run_log_priors(candidates, proteome, rows, np.ones(len(rows))))
    evidence = _fit_evidence(trials, log_priors)

    def standings_at(sharpness: float) -> list[Standings]:
        return [
            competition.compete(each, competition.evidence(each) @ evidence, priors, sharpness)
            for (each, *_), priors in zip(trials, log_priors, strict=True)
        ]

    def site_fit(sharpness: float) -> float:
        shares = np.concatenate(list(map(_true_shares, trials, standings_at(sharpness))))
        return float(np.log(shares[shares > 0] + _WRONG_LABELS).sum())

    sharpness = max(np.linspace(0.3, 1.0, 15).tolist(), key=site_fit)
    parts = map(_winners, trials, standings_at(sharpness))
    for_related, for_miss, related, missed, plain = map(np.concatenate, zip(*parts, strict=True))
    changed, plain = related & ~plain, related & plain
    changed_miss = _fit_network(for_miss[changed], missed[changed], seed)
    plain_miss = _fit_network(for_miss[plain, : misses.PLAIN_FEATURES], missed[plain], seed)
    plain_miss.output[-1] -= np.log(missed[plain].sum() / (~missed[plain]).sum())
    return MatchWeights(
        evidence, sharpness, _fit_network(for_related, related, seed), changed_miss, plain_miss
    )


def _true_shares(trial: ReferenceTrial, standings: Standings) -> Floats:
    return np.bincount(trial.candidates.contests(), trial.exact * standings.shares).astype(
        np.float64
    )


def _winners(
    trial: ReferenceTrial, standings: Standings
) -> tuple[Floats, Floats, Flags, Flags, Flags]:
    """Their two sets of features, and whether they are related, miss the truth, and are plain."""
    won, related = trial.candidates.take(standings.winners), trial.related[standings.winners]
    return (
        competition.related_features(won, standings),
        misses.miss_features(won, standings, misses.variant_share(won, related)),
        related,
        _true_shares(trial, standings) == 0,
        won.origin == REFERENCE,
    )


def _fit_evidence(trials: Sequence[ReferenceTrial], log_priors: Sequence[Floats]) -> Floats:
    """A conditional logit over the contests that hold the truth, with the priors as they are."""
    from scipy.optimize import minimize

    features = np.concatenate([competition.evidence(trial.candidates) for trial in trials])
    starts = [np.diff(trial.candidates.contests(), prepend=-1) for trial in trials]
    contest, exact = np.concatenate(starts).cumsum() - 1, np.concatenate([t.exact for t in trials])
    rows = (np.bincount(contest, exact) > 0)[contest]
    features, exact, offsets = features[rows], exact[rows], np.concatenate(log_priors)[rows]
    _, firsts, contest = np.unique(contest[rows], return_index=True, return_inverse=True)

    def loss(weights: Floats) -> tuple[float, Floats]:
        scores = features @ weights + offsets
        odds = np.exp(scores - np.maximum.reduceat(scores, firsts)[contest])
        shares = odds / np.bincount(contest, odds)[contest]
        right = np.bincount(contest, shares * exact)
        pull = shares * (exact - right[contest]) / (right + _WRONG_LABELS)[contest]
        return -np.log(
            right + _WRONG_LABELS
        ).sum() + weights @ weights, 2 * weights - pull @ features

    # No label here is deamidated, so the fit would learn that isotope errors cost nothing.
    bounds = [*[(None, None)] * (features.shape[1] - 1), (_LEAST_READING_WEIGHT, None)]
    start = np.eye(features.shape[1])[0] / 2
    return minimize(loss, start, jac=True, method="L-BFGS-B", bounds=bounds).x


def _fit_network(features: Floats, truth: Flags, seed: int) -> SmallNetwork:
    """The mean log odds of a few small networks, as one."""
    import warnings

    from sklearn.exceptions import ConvergenceWarning
    from sklearn.neural_network import MLPClassifier

    centre, spread = features.mean(axis=0), features.std(axis=0) + 1e-9
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
        members = [
            MLPClassifier(
                _HIDDEN, solver="lbfgs", alpha=8.0, max_iter=150, random_state=seed + n
            ).fit((features - centre) / spread, truth)
            for n in range(_MEMBERS)
        ]
    hidden = np.hstack([each.coefs_[0] for each in members]) / spread[:, None]
    biases = np.concatenate([each.intercepts_[0] for each in members]) - centre @ hidden
    output = [*(each.coefs_[1][:, 0] for each in members), sum(m.intercepts_[1] for m in members)]
    return SmallNetwork(np.vstack([hidden, biases]), np.concatenate(output) / _MEMBERS)


def _folded(sequence: str) -> str:
    return sequence.replace("I", "L")
