"""A model of format 1 gives the answers that it gave with the release that wrote it.

Running this file with that release, 28159cd, records them.
"""

import json
from pathlib import Path

import numpy as np
import pytest

from pepbayes.chemistry.enzymes import parse_enzyme
from pepbayes.chemistry.modifications import ModificationRule
from pepbayes.chemistry.proforma import Peptide
from pepbayes.chemistry.tolerance import Tolerance
from pepbayes.io.models import read_model, write_model
from pepbayes.sequencing.learned.model import Model
from pepbayes.sequencing.learned.search import Budget
from pepbayes.sequencing.learned.sequencer import LearnedSequencer
from pepbayes.sequencing.settings import SearchSettings
from pepbayes.simulation.tandem import simulate_ms2

STORED = Path(__file__).parent / "stored"
PEPTIDES = {"LVNELTEFAK": 2, "HLVDEPQNLLK": 3, "YLM[Oxidation]DTLSSK": 2, "AEFVPEVTKLVTDLTK": 3}
WITHOUT_CHAIN = Budget(4, 1.0, 64, 24, 0, 0)
"""The chain has gained a move since, so it meets other peptides of little weight."""


def answers(arrays, effort):
    settings = SearchSettings(
        Tolerance.parse("20 ppm"),
        Tolerance.parse("0.02 Da"),
        parse_enzyme("trypsin"),
        variable_modifications=(ModificationRule.parse("Oxidation:M"),),
    )
    sequencer = LearnedSequencer(Model.from_arrays(arrays), settings, effort)
    rng = np.random.default_rng(1)
    spectra = [
        simulate_ms2(Peptide.parse(text), charge, rng, quality=quality)
        for text, charge in PEPTIDES.items()
        for quality in (1.0, 0.2)
    ]
    return [
        {"peptide": found.peptide, "score": found.score, "probability": found.probability}
        for found in (sequencer.sequence(spectrum, 1) for spectrum in spectra)
    ]


@pytest.fixture(scope="module")
def recorded():
    return json.loads((STORED / "model_1.json").read_text())


def test_scores_and_probabilities_are_the_same(recorded):
    found = answers(read_model(STORED / "model_1.npz"), WITHOUT_CHAIN)
    for own, old in zip(found, recorded["without_chain"], strict=True):
        assert own == pytest.approx(old, abs=1e-3)


def test_the_default_search_gives_the_same_peptides(recorded):
    found = answers(read_model(STORED / "model_1.npz"), "default")
    assert [each["peptide"] for each in found] == [each["peptide"] for each in recorded["default"]]


def test_it_can_be_written_in_todays_format(tmp_path):
    old = read_model(STORED / "model_1.npz")
    write_model(tmp_path / "new.npz", Model.from_arrays(old).to_arrays())
    new = read_model(tmp_path / "new.npz")
    assert (old["version"], new["version"]) == (1, 2)
    assert answers(new, "fast") == answers(old, "fast")


if __name__ == "__main__":
    shipped = Model.from_arrays(read_model("high_resolution")).to_arrays()
    halved = {k: v.astype(np.float16) if v.dtype.kind == "f" else v for k, v in shipped.items()}
    write_model(STORED / "model_1.npz", halved)
    efforts = {"without_chain": WITHOUT_CHAIN, "default": "default"}
    figures = {name: answers(halved, effort) for name, effort in efforts.items()}
    (STORED / "model_1.json").write_text(json.dumps(figures, indent=1) + "\n")
