"""The networks of `sequencing/learned`, restated in PyTorch for their gradients, and their losses.

A test holds the two statements to the same outputs.

Training gives a scorer further weights, its `aids`, which are then dropped. One is added to the
states of marked examples. Their losses and immonium ions are another peptide's, and without being
told so a network would learn to ignore those of real spectra. The other predicts what the teacher
expects, which unlike a spectrum has no noise.
"""

from typing import Any, NamedTuple

import numpy as np
import torch
from numpy.typing import NDArray
from torch.nn.functional import binary_cross_entropy_with_logits

from pepbayes.jit import tight_kernel
from pepbayes.sequencing.guide import Singles
from pepbayes.sequencing.learned.ions import MAIN_IONS
from pepbayes.sequencing.learned.landscape import MISSING_SITE, RESIDUE_BONUS
from pepbayes.sequencing.learned.layout import OBSERVED, PREDICTED
from pepbayes.sequencing.learned.sites import (
    BLANK_EARNING,
    BLOCKS,
    EARNING,
    IS_BOND,
    gather,
    message_places,
)
from pepbayes.sequencing.vectors import RUN, raise_to_backward
from pepbayes.training.batches import ContestBatch
from pepbayes.training.contests import ENTRANTS, PATHS

Weights = dict[str, Any]
"""One network's tensors, in the layout in which inference reads them."""

_INTENSITY_WEIGHT = 2.0
_CHECK_WEIGHT = 1.5
_TEACHER_WEIGHT = 3.0
_REFEREE_DROPOUT = 0.03
_NEVER = -1e4
"""As a shift, it keeps the rows between the peptides empty."""
_SITE_WEIGHTS = {IS_BOND: 0.1, EARNING: 0.02}


class ScorerOutputs(NamedTuple):
    """What a `ScoreNetwork` gives for a batch."""

    scores: Any
    misfit: Any
    checks: Any
    chemistry: Any


def aids(width: int) -> Weights:
    """For a scorer so wide, before training."""
    return {"mark": torch.zeros(2 * width), "teacher": torch.zeros(width + 1, 2 * MAIN_IONS)}


def losses(weights: dict[str, Weights], batch: ContestBatch) -> Any:
    """Of the cheap score, the scorer and the referee. No weight enters two."""
    cheap = path_loss(weights["sites"], weights["bonds"], batch)
    referee = scorer_loss(weights["referee"], batch, _REFEREE_DROPOUT)
    return torch.stack([cheap, scorer_loss(weights["scorer"], batch), referee])


def path_loss(sites: Weights, bonds: Weights, batch: ContestBatch) -> Any:
    """The label's surprise among the paths. Each site's own truth anchors those on no path."""
    scores, outputs = path_scores(sites, bonds, batch)
    total = _damped(-torch.log_softmax(scores, dim=1)[:, 0])
    truth, known = batch.is_bond.clamp(min=0), (batch.is_bond >= 0).float()
    for column, weight in _SITE_WEIGHTS.items():
        errors = binary_cross_entropy_with_logits(outputs[:, column], truth, known, reduction="sum")
        total = total + weight * errors / len(scores)
    return total


def scorer_loss(weights: Weights, batch: ContestBatch, dropout: float = 0.0) -> Any:
    """The label's surprise among the entrants, and three lessons that its rows give."""
    scored = peptide_scores(weights, batch, dropout)
    scores = (scored.scores + batch.log_priors).view(-1, ENTRANTS)
    total = _damped(-torch.log_softmax(scores, dim=1)[:, 0])
    filled = (batch.owners < len(batch.lengths)).float()
    total += _CHECK_WEIGHT * binary_cross_entropy_with_logits(scored.checks, batch.right, filled)
    total += _INTENSITY_WEIGHT * _mean_square(scored.misfit.index_select(0, batch.natural_rows))
    guessed = _linear(scored.chemistry.index_select(0, batch.taught_rows), weights["teacher"])
    guessed = torch.where(
        batch.teachers[:, None] > 0, guessed[:, MAIN_IONS:], guessed[:, :MAIN_IONS]
    )
    return total + _TEACHER_WEIGHT * _mean_square(guessed - (batch.expected / 2 + 3))


def path_scores(sites: Weights, bonds: Weights, batch: ContestBatch) -> tuple[Any, Any]:
    """What `cheap_score` gives, a row a contest; and the site network's outputs."""
    states = torch.relu(_linear(batch.site_features.float(), sites["first"]))
    for layer, means in zip(sites["rounds"], sites["means"], strict=True):
        mean = _sums(states, batch.site_graphs, len(batch.graph_sizes)) / batch.graph_sizes[:, None]
        shift = (mean @ means).index_select(0, batch.site_graphs)
        states = states + torch.relu(_linear(Gather.apply(states, batch), layer) + shift)
    outputs = _linear(states, sites["last"])
    blanks = outputs[:, BLANK_EARNING] + MISSING_SITE
    earnings = torch.where(batch.is_blank, blanks, outputs[:, EARNING]) + RESIDUE_BONUS
    rows, lefts, rights, paths = batch.places
    alone = _linear(states, bonds["sites"]).index_select(0, rows)
    layer = alone + batch.clues @ bonds["clues"]
    for name, tokens in (("left", lefts), ("right", rights)):
        layer = layer + _linear(batch.descriptors, bonds[name]).index_select(0, tokens)
    each = ((torch.relu(layer) - torch.relu(alone)) * bonds["output"][:-1]).sum(dim=1)
    each = each + bonds["output"][-1] * batch.trigrams + earnings.index_select(0, rows)
    scores = _sums(each, paths, len(batch.fixed) + 1)[:-1] + batch.fixed
    return scores.view(-1, PATHS), outputs


def peptide_scores(weights: Weights, batch: ContestBatch, dropout: float = 0.0) -> ScorerOutputs:
    """What `run_network` and `check_residues` give, if there is no mark and no dropout."""
    observed, count, width = batch.observed.float(), len(batch.lengths), len(weights["means"][0])
    # A contest's entrants lose the same units, or the noise would drown what tells them apart.
    kept = torch.nn.functional.dropout(torch.ones(2, len(batch.marks), width), dropout)
    marks, contests = (
        weights["mark"].view(2, 1, width) * batch.marks[:, None],
        batch.owners // ENTRANTS,
    )

    def activate(sums: Any, layer: int) -> Any:
        marked = sums + marks[layer].index_select(0, contests)
        return torch.relu_(marked) * kept[layer].index_select(0, contests)

    embedded = activate(_linear(batch.sequence.float(), weights["embed"]), 0)
    chemistry = torch.relu_(_linear(embedded, weights["chemistry"]))
    misfit = _linear(chemistry, weights["expect"]) - observed[:, :PREDICTED]
    *parts, merged = weights["merge"].split([OBSERVED.size, width, PREDICTED, 1])
    for inputs, part in zip((observed, chemistry, misfit.abs()), parts, strict=True):
        merged = torch.addmm(merged, inputs, part)
    states = activate(merged, 1) * (batch.owners < count)[:, None]
    for layer, means in zip(weights["convolutions"], weights["means"], strict=True):
        mean = _sums(states, batch.owners, count + 1)[:-1] / batch.lengths[:, None]
        shifts = torch.cat([torch.addmm(layer[-1], mean, means), torch.full((1, width), _NEVER)])
        update = _Convolution.apply(states, layer[:-1], shifts.index_select(0, batch.owners))
        states = states + torch.relu_(update)
    sums = _sums(states, batch.owners, count + 1)[:-1]
    pooled = torch.cat([sums / batch.lengths[:, None], batch.overall], dim=1)
    head = torch.relu(_linear(pooled, weights["head"]))
    scores = torch.cat([sums, head], dim=1) @ weights["output"]
    checks = states @ weights["check"][:-1] + weights["check"][-1]
    return ScorerOutputs(scores, misfit, checks, chemistry)


def _mean_square(rows: Any) -> Any:
    return rows.square().sum() / max(len(rows), 1)


def _damped(surprises: Any) -> Any:
    """Past a point, a loss is more likely a wrong label than a lesson."""
    return (8 * torch.log1p(surprises / 8)).mean()


def _linear(inputs: Any, layer: Any) -> Any:
    """A layer whose last row is its bias."""
    return torch.addmm(layer[-1], inputs, layer[:-1])


def _sums(values: Any, groups: Any, count: int) -> Any:
    return values.new_zeros((count, *values.shape[1:])).index_add_(0, groups, values)


class _Convolution(torch.autograd.Function):
    """Adds to `sums` what a layer makes of each row and its neighbours, without copying them."""

    @staticmethod
    def forward(context: Any, states: Any, layer: Any, sums: Any) -> Any:
        before, own, after = layer.chunk(3)
        context.save_for_backward(states, layer)
        context.mark_dirty(sums)
        sums[1:].addmm_(states[:-1], before)
        sums[:-1].addmm_(states[1:], after)
        return sums.addmm_(states, own)

    @staticmethod
    def backward(context: Any, gradient: Any) -> Any:
        states, layer = context.saved_tensors
        before, own, after = layer.chunk(3)
        of_states = gradient @ own.T
        of_states[:-1].addmm_(gradient[1:], before.T)
        of_states[1:].addmm_(gradient[:-1], after.T)
        pairs = (states[:-1], gradient[1:]), (states, gradient), (states[1:], gradient[:-1])
        return of_states, torch.cat([rows.T @ each for rows, each in pairs]), gradient


class Gather(torch.autograd.Function):
    """`sites.gather`, with a gradient."""

    @staticmethod
    def forward(context: Any, states: Any, batch: ContestBatch) -> Any:
        heard = np.empty((len(states), BLOCKS * states.shape[1]), np.float32)
        context.edges, context.heard = (batch.edges.numpy(), batch.edge_weights.numpy()), heard
        gather(batch.edges.numpy(), batch.edge_weights.numpy(), states.detach().numpy(), heard)
        return torch.from_numpy(heard)

    @staticmethod
    def backward(context: Any, gradient: Any) -> Any:
        gradients, (edges, weights) = gradient.contiguous().numpy(), context.edges
        _scatter(edges, weights, context.heard, gradients)
        return torch.from_numpy(gradients[:, : gradients.shape[1] // BLOCKS]), None


@tight_kernel
def _scatter(
    edges: NDArray[np.int32], weights: Singles, heard: Singles, gradients: Singles
) -> None:
    """Each maximum's gradient goes to the neighbour that gave it."""
    width = heard.shape[1] // BLOCKS
    for edge in range(len(edges)):
        for end in range(2):
            held, offered = message_places(edges, edge, end, width)
            for run in range(0, width, RUN):
                raise_to_backward(heard, gradients, held + run, offered + run, weights[edge])
