"""The learned model's kernels, each against a plain restatement or brute force."""

from dataclasses import replace

import numpy as np
import pytest

from pepbayes.chemistry.elements import ISOTOPE_SPACING, WATER, to_mz
from pepbayes.chemistry.enzymes import parse_enzyme
from pepbayes.chemistry.fragments import IonType, fragment_ions
from pepbayes.chemistry.proforma import Peptide
from pepbayes.chemistry.tolerance import Tolerance
from pepbayes.io.models import read_model
from pepbayes.sequencing.learned import ions, target
from pepbayes.sequencing.learned.dense import apply_layer, dense, make_scratch, quantise
from pepbayes.sequencing.learned.hypothesis_search import pack
from pepbayes.sequencing.learned.model import Model
from pepbayes.sequencing.learned.peaks import make_peaks
from pepbayes.sequencing.learned.search import BUDGETS, Searcher, promising
from pepbayes.sequencing.learned.tags import TAGS, without_tag_peaks
from pepbayes.sequencing.memory import make_memory
from pepbayes.sequencing.ordering import ascending
from pepbayes.sequencing.sampler import make_chain
from pepbayes.sequencing.settings import SearchSettings
from pepbayes.simulation.tandem import simulate_ms2
from pepbayes.spectrum import Spectrum

SETTINGS = SearchSettings(
    Tolerance.parse("20 ppm"),
    Tolerance.parse("0.02 Da"),
    parse_enzyme("trypsin"),
    length_range=(2, 40),
)


@pytest.fixture(scope="module")
def searcher():
    return Searcher(Model.from_arrays(read_model("high_resolution")), SETTINGS, "high_resolution")


def open_search(searcher, text, quality=1.0, capacity=100):
    spectrum = simulate_ms2(Peptide.parse(text), 2, np.random.default_rng(1), quality=quality)
    peaks = make_peaks(spectrum, searcher.accuracy)
    [hypothesis] = [
        h
        for h in searcher.hypotheses(spectrum, peaks)
        if abs(h.centre + WATER - Peptide.parse(text).mass) < 0.1
    ]
    return searcher.open(peaks, hypothesis, capacity), spectrum


def layer(inputs, weights):
    return inputs @ weights[:-1].astype(float) + weights[-1]


@pytest.mark.parametrize("rows", [1, 4, 13])
def test_dense_is_a_matrix_product(rows):
    rng = np.random.default_rng(rows)
    weights, source = rng.normal(size=(38, 64)), rng.normal(size=(16, 37))
    result = np.zeros((16, 70), np.float32)
    dense(weights.astype(np.float32), source.astype(np.float32), result, 6, rows, 0.0)
    assert result[:rows, 6:] == pytest.approx(
        np.maximum(layer(source, weights), 0)[:rows], abs=1e-4
    )
    assert not result[:, :6].any()


def through_quantised(weights, source, rows):
    result = np.zeros((len(source), weights.shape[1]), np.float32)
    packed, scratch = quantise(weights.astype(np.float32)), make_scratch(len(weights))
    apply_layer(packed, source.astype(np.float32), result, 0, rows, -np.inf, scratch)
    return result[:rows]


@pytest.mark.parametrize("rows", [1, 4, 13])
@pytest.mark.parametrize(("width", "taps"), [(37, 1), (64, 1), (32, 3)])
def test_a_quantised_layer_is_a_product_or_a_convolution_whatever_lies_past_its_rows(
    rows, width, taps
):
    rng = np.random.default_rng(rows)
    weights, source = rng.normal(size=(taps * width + 1, 64)), rng.normal(size=(20, width))
    exact = layer(np.hstack([source[tap:][:rows] for tap in range(taps)]), weights)
    found = through_quantised(weights, source, rows)
    assert np.abs(found - exact).max() < 1e-3 * exact.std()
    source[rows + taps - 1 :] = 1e9
    assert np.array_equal(through_quantised(weights, source, rows), found)


@pytest.mark.parametrize("size", [0.0, 1e-12, -1.0, 1e12])
def test_no_sum_of_a_quantised_layer_overflows(size):
    weights, source = np.full((1025, 32), 3.0), np.full((4, 1024), size)
    assert through_quantised(weights, source, 4) == pytest.approx(layer(source, weights), rel=1e-2)


def test_quantising_hardly_moves_the_scores(searcher):
    exact = Searcher(replace(searcher.model, quantised=False), SETTINGS, "high_resolution")
    searches = [open_search(each, "HLVDEPQNLLK", 0.3)[0] for each in (searcher, exact)]
    for search in searches:
        search.add(*searches[0].beam(64, 50))
    assert 0 < np.abs(searches[0].scores - searches[1].scores).max() < 0.02


@pytest.mark.parametrize("count", [0, 1, 2, 500])
def test_sorting_is_stable_and_as_numpys(count):
    rng = np.random.default_rng(count)
    spread = rng.normal(size=count)
    for values in (spread, spread.round(), spread * 0, np.where(spread > 1, -1e30, spread)):
        assert np.array_equal(ascending(values), np.argsort(values, kind="stable"))


@pytest.mark.parametrize(("ion", "name"), list(enumerate(["b", "y", "b^2", "y^2", "a"])))
def test_the_ion_series_are_those_of_chemistry(ion, name):
    masses, kind = Peptide.parse("LVNELTEFAK").residue_masses(), IonType.parse(name)
    total, prefixes = sum(masses), np.cumsum(masses)[:-1]
    found = [ions.ion_mz(ion, prefix, total - prefix) for prefix in prefixes]
    assert found == pytest.approx(kind.ladder(masses)[:: 1 if kind.terminus == "N" else -1])
    assert [ions.suffix_of(ion, mz, total) for mz in found] == pytest.approx(total - prefixes)


def test_only_a_tags_own_peaks_are_dropped():
    peptide = Peptide.parse("[TMT6plex]-GLVNELTEFAK[TMT6plex]")
    backbone = [ion.mz for ion in fragment_ions(peptide.residue_masses())]
    own = [126.128, 131.138, 230.170, peptide.mass - 153.115, peptide.mass - 228.156]
    mz = np.sort([*backbone, *own, 120.081, 129.066])
    spectrum = Spectrum(mz, np.ones(len(mz)), to_mz(peptide.mass, 2), (2,))
    assert set(mz) - set(without_tag_peaks(spectrum, TAGS[0], 0.024).mz) == set(own)


def test_features_see_the_ions_that_are_there(searcher):
    search, spectrum = open_search(searcher, "LVNELTEFAK", quality=0.2)
    peptide = Peptide.parse("LVNELTEFAK")
    target.evaluate(search.parts.target, searcher.alphabet.encode(peptide))
    observed = search.parts.target.scoring.work.features.observed
    gaps = []
    for ion in fragment_ions(peptide.residue_masses()):
        gaps.append(np.abs(spectrum.mz - ion.mz).min())
        seen = observed[ion.length - 1, 0] if ion.label[0] == "b" else observed[9 - ion.length, 2]
        assert (seen > 0) == (gaps[-1] < 0.03), ion.label
    assert min(gaps) < 0.01 < 0.1 < max(gaps)


def test_a_wide_beam_finds_the_best_paths(searcher, exact):
    search, _ = open_search(searcher, "ASVPR")
    every = sorted(
        target.cheap_score(search.parts.target, p)
        for p in exact.enumerate(search.parts.target.space)
    )
    found = [
        target.cheap_score(search.parts.target, c[:n])
        for c, n in zip(*search.beam(3000, 30), strict=True)
    ]
    assert len(every) > 400
    assert found == pytest.approx(every[::-1][:30], abs=1e-3)


@pytest.mark.parametrize(("claimed_temperature", "agrees"), [(4.0, True), (3.0, False)])
def test_chain_visits_follow_the_learned_posterior(searcher, exact, claimed_temperature, agrees):
    search, _ = open_search(searcher, "GASVK", quality=0.02, capacity=4000)
    pace = search.parts.target.pace._replace(temperature=4.0, screen_sharpness=0.1)
    warm = search.parts.target._replace(pace=pace)
    peptides = exact.enumerate(warm.space)
    scores = np.array([target.evaluate(warm, peptide) for peptide in peptides])
    visits, chain = make_memory(4000), make_chain(peptides[int(scores.argmax())])
    target._run(warm, search.parts.moves, chain, 1_500_000, visits, True, np.random.default_rng(1))
    assert (exact.distance(visits, peptides, scores / claimed_temperature) < 0.04) == agrees


def test_the_chain_reaches_the_peptide_from_a_scrambled_start(searcher):
    search, _ = open_search(searcher, "LVNELTEFAK", capacity=400)
    search.add(*pack([searcher.alphabet.encode(Peptide.parse("LVETNLFEAK"))]))
    search.refine(399, 20, np.random.default_rng(1))
    assert str(searcher.alphabet.decode(search.peptide(search.scores.argmax()))) == "LVNELTEFAK"


def test_pairs_find_the_charge_and_the_isotope_error(searcher):
    peptide = Peptide.parse("HLVDEPQNLLK")
    spectrum = simulate_ms2(peptide, 2, np.random.default_rng(1))
    spectrum = replace(
        spectrum, precursor_mz=spectrum.precursor_mz + ISOTOPE_SPACING / 2, charges=()
    )
    hypotheses = searcher.hypotheses(spectrum, make_peaks(spectrum, searcher.accuracy))
    best = max(hypotheses, key=lambda each: each.pairs)
    assert (best.charge, best.anchor) == (2, pytest.approx(peptide.mass - WATER, abs=0.005))
    assert best in promising(hypotheses, BUDGETS["fast"])
