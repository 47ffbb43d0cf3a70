"""The networks are stated twice: in numba for use, and in PyTorch for training.

Both are held to outputs that PyTorch gave, so the kernels are checked where it is not installed.
After a change to a network or a feature, run this file to record them again.
"""

import json
from collections import defaultdict
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from pepbayes.chemistry.proforma import Peptide
from pepbayes.sequencing.learned.calibration import uncalibrated
from pepbayes.sequencing.learned.hypothesis_search import pack
from pepbayes.sequencing.learned.model import NETWORKS, Model, Sizes, network_shapes
from pepbayes.sequencing.learned.target import Blend, cheap_score
from pepbayes.simulation.tandem import simulate_ms2
from pepbayes.training.batches import ContestBatch, join
from pepbayes.training.cases import CaseMaker
from pepbayes.training.contests import Contest, make_part
from pepbayes.training.examples import make_examples
from pepbayes.training.sequence_prior import fit_sequence_prior

RECORDED = Path(__file__).parent / "pytorch_outputs.json"
NEEDS_TORCH = "PyTorch, of the extra `train`, is not installed"
RIVALS = [
    ["LVNELTEFAK", "LVGGELTEFAK", "VLNETLEFAK", "FAVNELTELK"],
    ["HLVDEPQNLLK", "LHVDEPAGNLLK", "HLVPEDQLNLK"],
]


def random_model():
    """No weight is 0, so each must be read from the right place."""
    rng = np.random.default_rng(1)
    networks = {
        name: NETWORKS[name](
            *(rng.normal(0, 0.6 / s[-2:][0] ** 0.5, s).astype(np.float32) for s in shapes.values())
        )
        for name, shapes in network_shapes(Sizes((64, 2), (96, 3), (32, 1))).items()
    }
    frequencies, trigrams = fit_sequence_prior(["".join(RIVALS[0] + RIVALS[1]) * 100])
    parts = {"frequencies": frequencies, "trigrams": trigrams, "calibration": uncalibrated()}
    return Model("high_resolution", **networks, blend=Blend(1.0, 0.0), quantised=False, **parts)


def contests_of(model):
    """Each with its peptides."""
    rng = np.random.default_rng(1)
    maker = CaseMaker(model, rng)
    for charge, texts in enumerate(RIVALS, 2):
        spectrum = simulate_ms2(Peptide.parse(texts[0]), charge, rng)
        case = maker.pose(*make_examples([spectrum], "high_resolution"))
        search = case.searcher.open(case.peaks, case.truth, len(texts))
        peptides = [case.searcher.alphabet.encode(Peptide.parse(text)) for text in texts]
        yield Contest([make_part(search, case.label, peptides, [])], case.example), peptides


def by_numba(model):
    found = defaultdict(list)
    for contest, peptides in contests_of(model):
        search = contest.parts[0].search
        search.add(*pack(peptides))
        target, referee = search.parts[:2]
        for row, codes in enumerate(peptides):
            found["cheap"].append(cheap_score(target, codes) + target.hypothesis.log_prior)
            found["scorer"].append(search.scores[row])
            found["referee"].append(search.second_opinion(row))
            for name, each in (("scorer", target), ("referee", referee)):
                found[f"{name}'s checks"] += each.checks[row, : len(codes)].tolist()
    return found


def tensors(model):
    import torch

    contests = [contest for contest, _ in contests_of(model)]
    weights = {
        name: {key: torch.tensor(array) for key, array in getattr(model, name)._asdict().items()}
        for name in NETWORKS
    }
    return weights, ContestBatch(*map(torch.from_numpy, join(contests)))


def by_pytorch(model):
    from pepbayes.training.networks import aids, path_scores, peptide_scores

    weights, batch = tensors(model)
    cheap = path_scores(weights["sites"], weights["bonds"], batch)[0].tolist()
    found = {
        "cheap": [x for row, texts in zip(cheap, RIVALS, strict=True) for x in row[: len(texts)]]
    }
    for name in ("scorer", "referee"):
        scored = peptide_scores(weights[name] | aids(weights[name]["means"].shape[1]), batch)
        found[name] = (scored.scores + batch.log_priors).tolist()
        found[f"{name}'s checks"] = scored.checks[batch.owners < len(batch.lengths)].tolist()
    return found


def agrees(found):
    """Training keeps its features at half precision."""
    recorded = json.loads(RECORDED.read_text())
    return all(found[name] == pytest.approx(recorded[name], abs=5e-3) for name in recorded)


def test_the_kernels_give_what_pytorch_gave():
    assert agrees(by_numba(random_model()))


@pytest.mark.parametrize("name", NETWORKS)
def test_the_check_notices_any_array_that_is_left_out(name):
    model = random_model()
    network = getattr(model, name)
    for field in network._fields:
        without = network._replace(**{field: getattr(network, field) * 0})
        assert not agrees(by_numba(replace(model, **{name: without}))), field


def test_pytorch_still_gives_it():
    pytest.importorskip("torch", reason=NEEDS_TORCH)
    assert agrees(by_pytorch(random_model()))


def test_the_gradient_through_the_graph_matches_finite_differences():
    pytest.importorskip("torch", reason=NEEDS_TORCH)
    from pepbayes.training.networks import path_scores

    weights, batch = tensors(random_model())

    def total(first):
        return path_scores(weights["sites"] | {"first": first}, weights["bonds"], batch)[1][
            :, 0
        ].sum()

    first = weights["sites"]["first"].requires_grad_()
    total(first).backward()
    step = 1e-3 * first.grad / first.grad.norm()
    slope = (total(first + step) - total(first - step)).item() / 2e-3
    assert slope == pytest.approx(first.grad.norm().item(), rel=0.02)


def test_the_gradient_through_the_convolutions_matches_finite_differences():
    torch = pytest.importorskip("torch", reason=NEEDS_TORCH)
    from pepbayes.training.networks import _Convolution

    torch.manual_seed(1)
    shapes = (6, 3), (9, 3), (6, 3)
    arguments = [torch.randn(each, dtype=torch.float64, requires_grad=True) for each in shapes]
    assert torch.autograd.gradcheck(lambda a, b, c: _Convolution.apply(a, b, c + 0), arguments)


if __name__ == "__main__":
    outputs = {
        name: np.round(each, 4).tolist() for name, each in by_pytorch(random_model()).items()
    }
    RECORDED.write_text(json.dumps(outputs) + "\n")
