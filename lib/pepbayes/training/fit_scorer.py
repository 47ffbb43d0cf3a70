"""Fit the scorer against its own mistakes.

A search exploits a score that has not seen what it finds. So each example is searched with the
scorer as it stands, from the candidates and from the label, and the label is set against the wrong
peptides that scored best.
"""

from collections.abc import Iterator
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
import torch
from numpy.typing import NDArray

from pepbayes.jit import tight_kernel
from pepbayes.sequencing.alphabet import Codes
from pepbayes.sequencing.guide import Singles
from pepbayes.sequencing.learned.features import (
    OBSERVED,
    OVERALL,
    PREDICTED,
    SEQUENCE,
    Evidence,
    Features,
    describe,
    make_claims,
)
from pepbayes.sequencing.learned.hypotheses import Hypothesis, precursor_log_prior
from pepbayes.sequencing.learned.residues import log_prior
from pepbayes.sequencing.learned.scorer import ScoreNetwork
from pepbayes.sequencing.learned.search import Search, pack
from pepbayes.training.cases import Case
from pepbayes.training.optimise import Report, Schedule, Weights, linear, optimise

BATCH_SPECTRA = 12
RIVALS = 13
_HARDEST = 9
_POOL_BATCHES = 40
_USES = 2
_ROW_MULTIPLE = 128
_INTENSITY_WEIGHT = 2.0


class Contest(NamedTuple):
    """A label, first, and its rivals. Each peptide's rows are followed by an empty one."""

    sequence: Singles
    observed: Singles
    overall: Singles
    lengths: NDArray[np.int64]
    log_priors: Singles
    real: bool


def fit_scorer(
    network: ScoreNetwork,
    cases: Iterator[Case],
    schedule: Schedule,
    rng: np.random.Generator,
    report: Report,
) -> None:
    """By the softmax of the label among its rivals. The cases' searchers must use this network."""

    def batches() -> Iterator[list[Contest]]:
        contests = filter(None, (mine(case, rng) for case in cases))
        while True:
            pool = list(islice(contests, _POOL_BATCHES * BATCH_SPECTRA))
            for _ in range(_USES):
                for indices in rng.permutation(len(pool)).reshape(-1, BATCH_SPECTRA):
                    yield [pool[index] for index in indices]

    optimise(network, batches(), _loss, schedule, report)


def mine(case: Case, rng: np.random.Generator) -> Contest | None:
    """Search briefly, and keep the best wrong peptides with a few of the others."""
    true = case.searcher.open(case.peaks, case.truth, 120)
    true.add(*true.beam(32, 14))
    if true.scores.size:
        true.refine(12, 3, rng)
    true.add(*pack([case.label]))
    true.refine(25, 6, rng)
    searches = [true]
    wrong = [each for each in case.hypotheses[:2] if each is not case.truth]
    if wrong and wrong[0].promise > case.truth.promise - 0.7 * rng.random():
        searches.append(case.searcher.open(case.peaks, wrong[0], 20))
        searches[1].add(*searches[1].beam(16, 8))
    label = case.label.tobytes()
    met = [
        (-score, index, row)
        for index, s in enumerate(searches)
        for row, score in enumerate(s.scores)
    ]
    met = [each for each in sorted(met) if searches[each[1]].peptide(each[2]).tobytes() != label]
    if len(met) < RIVALS:
        return None
    others = rng.choice(len(met) - _HARDEST, RIVALS - _HARDEST, replace=False) + _HARDEST
    rivals = met[:_HARDEST] + [met[index] for index in others]
    entrants = [[case.label], []]
    for _, index, row in rivals:
        entrants[index].append(searches[index].peptide(row))
    parts = [make_contest(s, each) for s, each in zip(searches, entrants, strict=False) if each]
    joined = (
        parts[0][:-1]
        if len(parts) == 1
        else map(np.concatenate, zip(*(p[:-1] for p in parts), strict=True))
    )
    return Contest._make([*joined, not case.example.synthetic])


def make_contest(search: Search, peptides: list[Codes]) -> Contest:
    """The features of peptides under a search's hypothesis."""
    codes, lengths = pack(peptides)
    rows, target = int(lengths.sum()) + len(lengths), search.target
    contest = Contest(
        np.zeros((rows, SEQUENCE), np.float32),
        np.zeros((rows, OBSERVED), np.float32),
        np.zeros((len(lengths), OVERALL), np.float32),
        lengths,
        np.zeros(len(lengths), np.float32),
        True,
    )
    claims = make_claims(target.evidence.peaks)
    _describe_all(target.evidence, target.hypothesis, codes, claims, contest)
    return contest


def contest_scores(weights: Weights, contests: list[Contest]) -> tuple[Any, Any]:
    """What `run_network` computes for each peptide, and the labels' error in expected intensity."""
    lengths = np.concatenate([contest.lengths for contest in contests])
    owners = np.repeat(np.arange(len(lengths)), lengths + 1)
    owners[np.cumsum(lengths + 1) - 1] = len(lengths)
    padding = -len(owners) % _ROW_MULTIPLE
    owners = np.r_[owners, np.full(padding, len(lengths))]
    sequence, observed = (
        torch.from_numpy(
            np.concatenate([*parts, np.zeros((padding, parts[0].shape[1]), np.float32)])
        )
        for parts in ([c.sequence for c in contests], [c.observed for c in contests])
    )
    chemistry = torch.relu(
        linear(torch.relu(linear(sequence, weights["embed"])), weights["chemistry"])
    )
    misfit = linear(chemistry, weights["expect"]) - observed[:, :PREDICTED]
    merged = linear(torch.cat([observed, chemistry, misfit.abs()], dim=1), weights["merge"])
    filled = torch.from_numpy(owners < len(lengths))[:, None].to(merged.dtype)
    states = torch.relu(merged) * filled
    for layer in weights["convolutions"]:
        states = states + torch.relu(linear(_Neighbours.apply(states), layer)) * filled
    width = states.shape[1]
    sums = torch.zeros(len(lengths) + 1, width).index_add(0, torch.from_numpy(owners), states)
    overall = torch.from_numpy(np.concatenate([contest.overall for contest in contests]))
    pooled = torch.cat([sums[:-1] / torch.from_numpy(lengths)[:, None], overall], dim=1)
    head = torch.relu(linear(pooled, weights["head"]))
    scores = torch.cat([sums[:-1], head], dim=1) @ weights["output"]
    firsts = np.cumsum([0, *(len(contest.lengths) for contest in contests[:-1])])
    labels = np.flatnonzero(np.isin(owners, firsts[[contest.real for contest in contests]]))
    return scores, misfit[torch.from_numpy(labels)].square().sum() / max(len(labels), 1)


def _loss(weights: Weights, contests: list[Contest]) -> Any:
    scores, intensity_error = contest_scores(weights, contests)
    scores = scores + torch.from_numpy(np.concatenate([each.log_priors for each in contests]))
    surprise = -torch.log_softmax(scores.view(len(contests), -1), dim=1)[:, 0]
    # Past a point, a loss is more likely a wrong label than a lesson.
    return (8 * torch.log1p(surprise / 8)).mean() + _INTENSITY_WEIGHT * intensity_error


class _Neighbours(torch.autograd.Function):
    """Each row between the one before it and the one after."""

    @staticmethod
    def forward(context: Any, states: Any) -> Any:
        padded = torch.nn.functional.pad(states, (0, 0, 1, 1))
        return torch.cat([padded[:-2], states, padded[2:]], dim=1)

    @staticmethod
    def backward(context: Any, gradient: Any) -> Any:
        before, own, after = gradient.chunk(3, dim=1)
        total = own.clone()
        total[:-1] += before[1:]
        total[1:] += after[:-1]
        return total


@tight_kernel
def _describe_all(
    evidence: Evidence, hypothesis: Hypothesis, codes: Codes, claims: Singles, out: Contest
) -> None:
    start = 0
    for index in range(len(codes)):
        peptide, mass = codes[index, : out.lengths[index]], 0.0
        features = Features(out.sequence[start:], out.observed[start:], out.overall[index], claims)
        describe(evidence, peptide, features)
        for code in peptide:
            mass += evidence.residues.masses[code]
        prior = log_prior(evidence.residues, peptide) + precursor_log_prior(hypothesis, mass)
        out.log_priors[index] = prior
        start += len(peptide) + 1
