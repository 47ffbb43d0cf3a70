"""The loop that both networks are fitted by."""

import math
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
import torch

Weights = dict[str, Any]
"""Tensors, in the layout in which inference reads them."""
Report = Callable[[str], None]

_REPORTS = 10


class Schedule(NamedTuple):
    """A learning rate that warms up, and then falls along a cosine to `final_share` of itself."""

    steps: int
    learning_rate: float
    final_share: float = 0.02
    weight_decay: float = 0.05


def initial_arrays(shapes: dict[str, tuple[int, ...]], rng: np.random.Generator) -> list[Any]:
    """Random weights and zero biases; stacked layers are residual, and start small."""
    arrays = []
    for shape in shapes.values():
        scale = (
            0.02 if len(shape) == 1 else (0.5 if len(shape) == 3 else 1.5) / math.sqrt(shape[-2])
        )
        arrays.append(rng.normal(0.0, scale, shape).astype(np.float32))
        if len(shape) > 1:
            arrays[-1][..., -1, :] = 0.0
    return arrays


def linear(inputs: Any, layer: Any) -> Any:
    """A layer whose last row is its bias."""
    return torch.addmm(layer[-1], inputs, layer[:-1])


def optimise(
    network: Any,
    batches: Iterator[Any],
    loss_of: Callable[[Weights, Any], Any],
    schedule: Schedule,
    report: Report,
) -> None:
    """Fit a named tuple of arrays in place.

    The arrays follow a moving average of the weights, so whatever makes the batches searches with
    the network as it stands.
    """
    averages = [torch.from_numpy(array) for array in network]
    weights = {
        k: v.clone().requires_grad_() for k, v in zip(network._fields, averages, strict=True)
    }
    tensors = list(weights.values())
    optimiser = _Muon(tensors)
    losses = []
    for step, batch in zip(range(schedule.steps), batches, strict=False):
        cosine = (1 + math.cos(math.pi * step / schedule.steps)) / 2
        share = schedule.final_share + (1 - schedule.final_share) * cosine
        rate = schedule.learning_rate * share * min(1, (step + 1) / 100)
        loss = loss_of(weights, batch)
        loss.backward()
        torch.nn.utils.clip_grad_norm_(tensors, 5.0)
        with torch.no_grad():
            optimiser.step(rate, schedule.weight_decay)
            torch._foreach_lerp_(averages, tensors, max(0.003, 10 / (step + 10)))
        losses.append(loss.item())
        if (step + 1) * _REPORTS % schedule.steps < _REPORTS:
            report(f"step {step + 1} of {schedule.steps}, loss {np.mean(losses):.3f}")
            losses = []


class _Muon:
    """Momentum, with each layer's update made orthogonal (Jordan et al., "Muon", 2024).

    Vectors take Adam's update. Both are scaled to the same size.
    """

    def __init__(self, tensors: list[Any]) -> None:
        self._tensors = tensors
        self._momenta = [torch.zeros_like(tensor) for tensor in tensors]
        self._squares = [torch.ones_like(tensor) for tensor in tensors]

    def step(self, rate: float, weight_decay: float) -> None:
        for tensor, momentum, square in zip(
            self._tensors, self._momenta, self._squares, strict=True
        ):
            gradient, tensor.grad = tensor.grad, None
            update = gradient.lerp(momentum.lerp_(gradient, 0.05), 0.95)
            if tensor.dim() == 1:
                update /= square.lerp_(gradient.square(), 0.02).sqrt() + 1e-8
            else:
                update = _orthogonalise(update) * 0.2 * math.sqrt(max(tensor.shape[-2:]))
            tensor.mul_(1 - rate * weight_decay).sub_(update, alpha=rate)


def _orthogonalise(matrices: Any) -> Any:
    """Bring the singular values near 1 by Newton-Schulz iterations."""
    matrices = matrices / (matrices.norm(dim=(-2, -1), keepdim=True) + 1e-12)
    for _ in range(4):
        gram = matrices.mT @ matrices
        matrices = 3.4445 * matrices + matrices @ (2.0315 * gram @ gram - 4.775 * gram)
    return matrices
