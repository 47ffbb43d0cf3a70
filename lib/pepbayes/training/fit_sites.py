"""Fit the network that tells real cleavage sites from chance ones."""

from collections.abc import Iterator
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
import torch
from numpy.typing import NDArray

from pepbayes.jit import tight_kernel
from pepbayes.sequencing.guide import Singles
from pepbayes.sequencing.learned.sites import (
    MESSAGE_WIDTH,
    WIDTH,
    SiteNetwork,
    gather,
    message_places,
)
from pepbayes.sequencing.vectors import raise_to_backward
from pepbayes.training.cases import Case
from pepbayes.training.optimise import Report, Schedule, Weights, linear, optimise

BATCH_SPECTRA = 8
_ROW_MULTIPLE = 256
"""The matrix library prepares a routine for each shape that it meets."""


class SiteBatch(NamedTuple):
    """Several graphs as one. Their ends and the padding have a `counted` of 0."""

    features: Singles
    edges: NDArray[np.int32]
    edge_weights: Singles
    real: Singles
    counted: Singles


def fit_sites(
    network: SiteNetwork, cases: Iterator[Case], schedule: Schedule, report: Report
) -> None:
    """By the cross-entropy of each site."""
    batches = iter(lambda: make_batch(list(islice(cases, BATCH_SPECTRA))), None)
    optimise(network, batches, _loss, schedule, report)


def make_batch(cases: list[Case]) -> SiteBatch:
    """Join the graphs under the true hypotheses."""
    graphs = [case.searcher.graph(case.peaks, case.truth) for case in cases]
    starts = np.cumsum([0, *(len(graph.masses) for graph in graphs)], dtype=np.int32)
    rows = -(-starts[-1] // _ROW_MULTIPLE) * _ROW_MULTIPLE
    batch = SiteBatch(
        np.zeros((rows, graphs[0].features.shape[1]), np.float32),
        np.concatenate(
            [g.edges + np.array([s, s, 0], np.int32) for g, s in zip(graphs, starts, strict=False)]
        ),
        np.concatenate([graph.edge_weights for graph in graphs]),
        np.zeros(rows, np.float32),
        np.zeros(rows, np.float32),
    )
    for case, graph, start, stop in zip(cases, graphs, starts, starts[1:], strict=False):
        batch.features[start:stop] = graph.features[: stop - start]
        bonds = np.cumsum(case.searcher.alphabet.masses[case.label[:0:-1]])
        distances = np.abs(graph.masses[:, None] - bonds).min(axis=1)
        batch.real[start:stop] = distances < case.peaks.accuracy.reach * 0.85
        batch.counted[start + 1 : stop - 1] = 1.0
    return batch


def site_logits(weights: Weights, batch: SiteBatch) -> Any:
    """What `site_log_odds` computes, with gradients."""
    states = torch.relu(linear(torch.from_numpy(batch.features), weights["first"]))
    for layer in weights["rounds"]:
        states = states + torch.relu(linear(_Gather.apply(states, batch), layer))
    return (states * weights["last"][:-1, 0]).sum(dim=1) + weights["last"][-1, 0]


def _loss(weights: Weights, batch: SiteBatch) -> Any:
    real, counted = torch.from_numpy(batch.real), torch.from_numpy(batch.counted)
    total = torch.nn.functional.binary_cross_entropy_with_logits(
        site_logits(weights, batch), real, counted, reduction="sum"
    )
    return total / BATCH_SPECTRA / 4


class _Gather(torch.autograd.Function):
    @staticmethod
    def forward(context: Any, states: Any, batch: SiteBatch) -> Any:
        gathered = np.empty((len(states), MESSAGE_WIDTH), np.float32)
        gathered[:, :WIDTH] = states.detach().numpy()
        gather(batch.edges, batch.edge_weights, gathered)
        context.gathered, context.batch = gathered, batch
        return torch.from_numpy(gathered)

    @staticmethod
    def backward(context: Any, gradient: Any) -> Any:
        gradients = gradient.contiguous().numpy()
        _scatter(context.batch.edges, context.batch.edge_weights, context.gathered, gradients)
        return torch.from_numpy(gradients[:, :WIDTH]), None


@tight_kernel
def _scatter(
    edges: NDArray[np.int32], weights: Singles, gathered: Singles, gradients: Singles
) -> None:
    """Each maximum's gradient goes to the neighbour that gave it."""
    for edge in range(len(edges)):
        for end in range(2):
            held, offered = message_places(edges, edge, end)
            raise_to_backward(gathered, gradients, held, offered, weights[edge])
