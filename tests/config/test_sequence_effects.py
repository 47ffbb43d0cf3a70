"""Every option of the section `sequence` does something."""

from dataclasses import replace

import numpy as np
import pytest

import pepbayes
from pepbayes.chemistry.proforma import Peptide
from pepbayes.config.sequence import SequenceOptions
from pepbayes.signal.denoise import denoise
from pepbayes.simulation.tandem import simulate_ms2

SPECTRUM = simulate_ms2(Peptide("LVNECTEFMK"), 2, np.random.default_rng(0), "high_resolution")
SCAN = replace(SPECTRUM, charges=(), isolation_width=2.0)

OF_THE_SEARCH = {
    "preset": "hla",
    "instrument": "ion_trap",
    "precursor_tolerance": "1 Da",
    "fragment_tolerance": "0.1 Da",
    "isotope_errors": [1],
    "unknown_charges": [3],
    "enzyme": "Glu-C",
    "fixed_modifications": ["Propionamide:C"],
    "variable_modifications": ["Phospho:ST", "Oxidation:MF"],
    "min_length": 11,
    "max_length": 9,
    "model": "lewis",
    "effort": "fast",
    "candidates": "random",
    "alternatives": 1,
    "max_isolation_width": 1.5,
}
OF_THE_PUBLISHED_MODELS = {
    "ion_types": ["y"],
    "presence": {"b": [0.2]},
    "offsets": "published",
    "max_distance": 0.01,
    "signal_shape": 1,
    "signal_rate": 50,
    "noise_shape": 300,
    "noise_rate": 2,
    "cleavage_floor": 0.1,
    "pair_floor": 0.5,
    "steps": 50,
    "temperature": 2,
    "hot_share": 0.1,
    "independent_every": 3,
}
OF_DENOISING = {
    "threshold.method": ({}, "top"),
    "threshold.percentile": ({"method": "lewis"}, 20),
    "threshold.window": ({"method": "lewis", "constant_weight": 0}, 900),
    "threshold.constant_weight": ({"method": "lewis"}, 0),
    "threshold.peaks": ({"method": "top"}, 7),
    "threshold.deisotope": ({}, True),
    "binning.method": ({}, "offei"),
    "binning.short_percentile": ({"method": "offei", "long_from": 9000}, 95),
    "binning.long_percentile": ({"method": "offei"}, 95),
    "binning.long_from": ({"method": "offei"}, 9000),
    "binning.width": ({"method": "offei"}, 200),
    "binning.aggregate": ({"method": "offei", "width": 200}, "sum"),
}
OF_WHOLE_RUNS = {
    *("spectra", "samples", "recalibrate", "max_q_value", "reference", "proteins"),
    *("candidates.files", "candidates.pepnovo", "candidates.builtin"),
    *("published.prior_proteins", "published.breakdown", "published.traces"),
    *("pepnovo.executable", "pepnovo.model_directory", "pepnovo.model", "pepnovo.solutions"),
}
"""These need files, and are tested with the stages and the workflow."""


def answer(**options):
    found = pepbayes.sequence_spectrum(SCAN, **options)
    return found.status, found.score, found.steps, found.alternatives


@pytest.mark.parametrize("name", OF_THE_SEARCH)
def test_an_option_of_the_search_changes_the_answer(name):
    assert answer() == answer(seed=1) != answer(**{name: OF_THE_SEARCH[name]})


@pytest.mark.parametrize("name", OF_THE_PUBLISHED_MODELS)
def test_a_published_constant_changes_the_answer(name):
    usual = {"model": "lewis", "candidates": "random", "published": {"steps": 3000}}
    changed = usual | {"published": usual["published"] | {name: OF_THE_PUBLISHED_MODELS[name]}}
    assert answer(**usual) == answer(**usual) != answer(**changed)


@pytest.mark.parametrize("key", OF_DENOISING)
def test_an_option_of_denoising_changes_the_peaks(key):
    def peaks(section):
        steps = SequenceOptions(spectra="-", **{step: section}).denoising()
        return denoise(SPECTRUM, steps).intensity.tolist()

    (step, name), (usual, value) = key.split("."), OF_DENOISING[key]
    assert peaks(usual) != peaks(usual | {name: value})


def test_no_option_is_left_out():
    published = (f"published.{name}" for name in OF_THE_PUBLISHED_MODELS)
    covered = {*OF_THE_SEARCH, *published, *OF_DENOISING, *OF_WHOLE_RUNS}
    assert covered | set(SequenceOptions.sections()) == set(SequenceOptions.keys_in_full())
