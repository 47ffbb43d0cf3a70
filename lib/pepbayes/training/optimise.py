"""The loop that the networks are fitted by."""

import math
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
import torch

Report = Callable[[str], None]

_REPORTS = 10


class LearningSchedule(NamedTuple):
    """A learning rate that warms up, and then falls along a cosine to `final_share` of itself."""

    steps: int
    learning_rate: float
    final_share: float = 0.02
    weight_decay: float = 0.05
    uses: int = 2
    """Of each batch."""

    def rate(self, step: int) -> float:
        cosine = (1 + math.cos(math.pi * step / self.steps)) / 2
        share = self.final_share + (1 - self.final_share) * cosine
        return self.learning_rate * share * min(1, (step + 1) / 100)


def initial_arrays(shapes: dict[str, tuple[int, ...]], rng: np.random.Generator) -> list[Any]:
    """Random weights and zero biases; stacked layers are residual, and start small."""
    arrays = []
    for name, shape in shapes.items():
        scale = (
            0.02 if len(shape) == 1 else (0.5 if len(shape) == 3 else 1.5) / math.sqrt(shape[-2])
        )
        arrays.append(rng.normal(0.0, scale * (name != "means"), shape).astype(np.float32))
        if len(shape) > 1:
            arrays[-1][..., -1, :] = 0.0
    return arrays


def optimise(
    networks: dict[str, dict[str, Any]],
    batches: Iterator[Any],
    losses_of: Callable[[Any, Any], Any],
    schedule: LearningSchedule,
    report: Report,
) -> None:
    """Fit tensors in place, by the sum of the losses.

    The tensors follow a moving average of the weights, so whatever makes the batches searches with
    the networks as they stand.
    """
    weights = {
        name: {key: tensor.clone().requires_grad_() for key, tensor in network.items()}
        for name, network in networks.items()
    }
    averages, tensors = (
        [t for n in each.values() for t in n.values()] for each in (networks, weights)
    )
    optimiser, history = Muon(tensors), []
    for step, batch in zip(range(schedule.steps), batches, strict=False):
        losses = losses_of(weights, batch)
        losses.sum().backward()
        for network in weights.values():
            torch.nn.utils.clip_grad_norm_(network.values(), 5.0)
        with torch.no_grad():
            optimiser.step(schedule.rate(step), schedule.weight_decay)
            torch._foreach_lerp_(averages, tensors, max(0.003, 10 / (step + 10)))
        history.append(losses.tolist())
        if (step + 1) * _REPORTS % schedule.steps < _REPORTS:
            means = ", ".join(f"{each:.3f}" for each in np.mean(history, axis=0))
            report(f"Step {step + 1} of {schedule.steps}, losses {means}")
            history = []


class Muon:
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
