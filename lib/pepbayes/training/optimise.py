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
        scale = 0.02 if len(shape) == 1 else (0.5 if len(shape) == 3 else 1.5) / math.sqrt(shape[-2])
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
    weights = {k: v.clone().requires_grad_() for k, v in zip(network._fields, averages, strict=True)}
    tensors = list(weights.values())
    optimiser = torch.optim.AdamW(
        tensors, betas=(0.9, 0.98), weight_decay=schedule.weight_decay, fused=True
    )
    losses = []
    for step, batch in zip(range(schedule.steps), batches, strict=False):
        cosine = (1 + math.cos(math.pi * step / schedule.steps)) / 2
        share = schedule.final_share + (1 - schedule.final_share) * cosine
        optimiser.param_groups[0]["lr"] = schedule.learning_rate * share * min(1, (step + 1) / 100)
        with torch.autocast("cpu", torch.bfloat16, enabled=torch.cpu._is_avx512_bf16_supported()):
            loss = loss_of(weights, batch)
        optimiser.zero_grad()
        loss.backward()
        torch.nn.utils.clip_grad_norm_(tensors, 5.0)
        optimiser.step()
        with torch.no_grad():
            torch._foreach_lerp_(averages, tensors, max(0.003, 10 / (step + 10)))
        losses.append(loss.item())
        if (step + 1) * _REPORTS % schedule.steps < _REPORTS:
            report(f"step {step + 1} of {schedule.steps}, loss {np.mean(losses):.3f}")
            losses = []
