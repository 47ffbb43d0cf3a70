"""The posterior over the peptides that a published model's chains have met, and its terms."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from pepbayes.sequencing.alphabet import Alphabet, Codes
from pepbayes.sequencing.memory import Memory
from pepbayes.sequencing.published.chain import LOG_POSTERIOR, ROW, STEP
from pepbayes.sequencing.published.likelihood import (
    NO_PARTNER,
    NOISE,
    SIGNAL,
    TEMPERATURE,
    LikelihoodModel,
    Match,
    lay_over,
    make_match,
)
from pepbayes.sequencing.published.priors import Gamma
from pepbayes.spectrum import Floats

_BROKEN_DOWN = 10
_SAME_MASS_DA = 0.001
_CLIMBS = 8


class ChainRun(NamedTuple):
    """A finished chain."""

    charge: int
    memory: Memory
    trace: Floats


class VisitedPeptide(NamedTuple):
    """A peptide, its log marginal posterior, and the chain and row that remember it."""

    score: float
    run: ChainRun
    row: int

    @property
    def codes(self) -> Codes:
        return _codes(self.run.memory, self.row)


@dataclass(frozen=True)
class PublishedPosterior:
    """`entries` are by falling score; `shares` are their probabilities."""

    model: LikelihoodModel
    alphabet: Alphabet
    entries: list[VisitedPeptide]
    shares: Floats

    def residue_probabilities(self) -> Floats:
        """For each residue of the best peptide, the share that has it at the same prefix mass."""
        masses, best = self.alphabet.masses, self.entries[0].codes
        ends, totals = np.cumsum(masses[best]), np.zeros(len(best))
        for entry, share in zip(self.entries, self.shares, strict=True):
            aligned = np.abs(ends[:, None] - np.cumsum(masses[entry.codes])) < 0.5
            same = np.abs(masses[best, None] - masses[entry.codes]) < _SAME_MASS_DA
            totals += share * (aligned & same).any(axis=1)
        return np.minimum(totals, 1.0)

    def breakdown(self) -> Iterator[dict[str, Any]]:
        """The terms of the log posterior for the best peptides, as in Lewis et al.'s table 5."""
        match = make_match(self.model)
        for rank, (entry, share) in enumerate(
            zip(self.entries[:_BROKEN_DOWN], self.shares, strict=False), 1
        ):
            lay_over(self.model, entry.codes, match)
            peptide = str(self.alphabet.decode(entry.codes))
            yield {
                "rank": rank,
                "peptide": peptide,
                "probability": share,
                **_mode(self.model, match),
            }

    def trace(self) -> Iterator[dict[str, Any]]:
        """The states of the chain that found the best peptide."""
        run = self.entries[0].run
        for point in run.trace.tolist():
            row = int(point[ROW])
            yield {
                "step": int(point[STEP]),
                "temperature": point[TEMPERATURE],
                "peptide": str(self.alphabet.decode(_codes(run.memory, row))) if row >= 0 else None,
                "log_posterior": point[LOG_POSTERIOR],
                "signal_concentration": point[SIGNAL],
                "noise_concentration": point[NOISE],
            }


def _codes(memory: Memory, row: int) -> Codes:
    return memory.codes[row, : memory.lengths[row]]


def _mode(model: LikelihoodModel, match: Match) -> dict[str, Any]:
    """Climb by conditional modes, from a loose and from a tight signal, and keep the higher."""
    signal, noise = model.priors.signal, model.priors.noise
    tops = []
    for tightness in (0.05, 1.0):
        unclaimed_guess = (noise.shape + len(model.peaks.mz)) / (noise.rate + match.sums[1])
        concentrations = (tightness * signal.shape / signal.rate, unclaimed_guess)
        for _ in range(_CLIMBS):
            terms = _terms(model, match, *concentrations)
            if concentrations == (
                climbed := (terms["signal_concentration"], terms["noise_concentration"])
            ):
                break
            concentrations = climbed
        tops.append(terms)
    return max(tops, key=lambda terms: terms["log_posterior"])


def _terms(model: LikelihoodModel, match: Match, signal: float, noise: float) -> dict[str, Any]:
    """The most probable ions at these concentrations, then the best concentrations for those."""
    bonds = int(match.length[0]) - 1
    shape = (bonds, len(model.ions.offsets))
    distances = match.distances[: math.prod(shape)].reshape(shape)
    chances, cleavage = match.presence[: distances.size].reshape(shape), match.cleavage[:bonds]
    partnered = distances != NO_PARTNER
    distances = np.where(partnered, distances, model.max_distance)
    gains = (
        math.log(signal) - signal * distances - partnered * (math.log(noise) - noise * distances)
    )
    with np.errstate(divide="ignore"):
        present = np.log(chances) + gains > np.log1p(-chances)
        if_broken = np.log(cleavage * np.where(present, chances, 1 - chances).prod(axis=1))
    if_bare = np.log(1 - cleavage + cleavage * (1 - chances).prod(axis=1))
    present &= (if_broken + (gains * present).sum(axis=1) > if_bare)[:, None]
    claimed = present & partnered
    counts = (int(present.sum()), len(model.peaks.mz) - int(claimed.sum()))
    sums = (float(distances[present].sum()), match.sums[1] - float(distances[claimed].sum()))
    priors = (model.priors.signal, model.priors.noise)
    best = [
        max(prior.shape - 1 + count, 1e-9) / (prior.rate + total)
        for prior, count, total in zip(priors, counts, sums, strict=True)
    ]
    terms = {
        "log_likelihood": float(np.dot(counts, np.log(best)) - np.dot(best, sums)),
        "log_cleavage_prior": float(np.where(present.any(axis=1), if_broken, if_bare).sum()),
        "log_sequence_prior": float(match.sums[0]),
        "log_signal_prior": _log_gamma_density(priors[0], best[0]),
        "log_noise_prior": _log_gamma_density(priors[1], best[1]),
    }
    return terms | {
        "log_posterior": sum(terms.values()),
        "signal_concentration": best[0],
        "noise_concentration": best[1],
        "ions_present": counts[0],
    }


def _log_gamma_density(prior: Gamma, value: float) -> float:
    shape, rate = prior
    return shape * math.log(rate * value) - math.lgamma(shape) - math.log(value) - rate * value
