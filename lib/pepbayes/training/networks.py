"""The networks of `sequencing/learned`, restated in PyTorch for their gradients, and their losses.

A test holds the two statements to the same outputs.
"""

from typing import Any, NamedTuple

import numpy as np
import torch
from numpy.typing import NDArray
from torch.nn.functional import binary_cross_entropy_with_logits

from pepbayes.jit import tight_kernel
from pepbayes.sequencing.guide import Singles
from pepbayes.sequencing.learned.landscape import MISSING_SITE, RESIDUE_BONUS
from pepbayes.sequencing.learned.layout import PREDICTED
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
_CHECK_WEIGHT = 2.0
_REFEREE_DROPOUT = 0.02
_SITE_WEIGHTS = {IS_BOND: 0.1, EARNING: 0.02}


class ScorerOutputs(NamedTuple):
    """What a `ScoreNetwork` gives for a batch."""

    scores: Any
    misfit: Any
    checks: Any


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
    """The label's surprise among the entrants, and two lessons that every row gives."""
    scored = peptide_scores(weights, batch, dropout)
    scores = (scored.scores + batch.log_priors).view(-1, ENTRANTS)
    total = _damped(-torch.log_softmax(scores, dim=1)[:, 0])
    labels, filled = batch.is_natural_label, (batch.owners < len(batch.lengths)).float()
    misfit = (scored.misfit.square().sum(dim=1) * labels).sum() / labels.sum().clamp(min=1)
    checks = binary_cross_entropy_with_logits(scored.checks, batch.right, filled)
    return total + _INTENSITY_WEIGHT * misfit + _CHECK_WEIGHT * checks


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
    """What `run_network` and `residue_checks` give."""
    observed, count = batch.observed.float(), len(batch.lengths)
    embedded = torch.relu(_linear(batch.sequence.float(), weights["embed"]))
    embedded = _thinned(embedded, batch, dropout)
    chemistry = torch.relu(_linear(embedded, weights["chemistry"]))
    misfit = _linear(chemistry, weights["expect"]) - observed[:, :PREDICTED]
    merged = _linear(torch.cat([observed, chemistry, misfit.abs()], dim=1), weights["merge"])
    filled = (batch.owners < count)[:, None].float()
    lengths = torch.nn.functional.pad(batch.lengths, (0, 1), value=1.0)[:, None]
    states = _thinned(torch.relu(merged), batch, dropout) * filled
    for layer, means in zip(weights["convolutions"], weights["means"], strict=True):
        mean = _sums(states, batch.owners, count + 1) / lengths
        shift = (mean @ means).index_select(0, batch.owners)
        states = states + torch.relu(_linear(_Neighbours.apply(states), layer) + shift) * filled
    sums = _sums(states, batch.owners, count + 1)[:-1]
    pooled = torch.cat([sums / lengths[:-1], batch.overall], dim=1)
    head = torch.relu(_linear(pooled, weights["head"]))
    scores = (torch.cat([sums, head], dim=1) * weights["output"]).sum(dim=1)
    return ScorerOutputs(
        scores, misfit, (states * weights["check"][:-1]).sum(1) + weights["check"][-1]
    )


def _thinned(states: Any, batch: ContestBatch, dropout: float) -> Any:
    """A contest's entrants lose the same units, or the noise would drown what tells them apart."""
    if not dropout:
        return states
    kept = states.new_ones((len(batch.lengths) // ENTRANTS + 1, states.shape[1]))
    return states * torch.nn.functional.dropout(kept, dropout)[batch.owners // ENTRANTS]


def _damped(surprises: Any) -> Any:
    """Past a point, a loss is more likely a wrong label than a lesson."""
    return (8 * torch.log1p(surprises / 8)).mean()


def _linear(inputs: Any, layer: Any) -> Any:
    """A layer whose last row is its bias."""
    return torch.addmm(layer[-1], inputs, layer[:-1])


def _sums(values: Any, groups: Any, count: int) -> Any:
    return values.new_zeros((count, *values.shape[1:])).index_add_(0, groups, values)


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
