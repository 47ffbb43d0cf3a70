import decimal
import html

import numpy as np
import pytest
from sklearn.decomposition import PCA
from sklearn.metrics import roc_auc_score

from pepbayes.chemistry.protein import Protein
from pepbayes.cohort.metrics import auc
from pepbayes.io.massome.store import Stored
from pepbayes.io.schemas.reporters import REPORTER_CHANNELS
from pepbayes.massome.index import build_index
from pepbayes.report.cohort_figures import heat_map, logarithms, principal_components
from pepbayes.report.layout import arrange
from pepbayes.report.massome import massome_data, neighbourhood
from pepbayes.report.page import as_fine_steps, rounded
from pepbayes.report.results import RunResults
from pepbayes.report.roc import MEAN, roc_curves


def test_the_same_run_gives_the_same_page(make_run, run):
    first, second = ((each / "results/report.html").read_bytes() for each in (run, make_run()))
    assert first == second


def test_a_large_run_fills_its_room_and_counts_everything(make_run, block):
    folder = make_run(repeats=500, max_megabytes=2.8)
    assert 2.5e6 < (folder / "results/report.html").stat().st_size < 2.8e6
    table, drawn = block(folder, "peptides"), block(folder, "spectra-keys")
    assert table["total"] == 2000
    assert block(folder, "sequencing")["yield"]["spectra"]["de_novo"][-1] == 1500
    assert 0 < len(drawn) < 2000
    for place, spectrum in zip(drawn, block(folder, "spectra-0"), strict=False):
        assert spectrum["answers"][0]["peptide"] == table["columns"]["peptide"][place]
    assert len(block(folder, "fits-keys")) == 10


def test_rows_and_spectra_keep_to_their_limits(make_run, block):
    folder = make_run(repeats=30, max_rows=100, max_spectra=7)
    assert len(block(folder, "peptides")["columns"]["index"]) == 100
    assert len(block(folder, "spectra-keys")) == len(block(folder, "fits-keys")) == 7


def test_a_number_may_be_rounded_again():
    rng = np.random.default_rng(0)
    values = rng.normal(size=3000) * 10.0 ** rng.integers(-12, 12, 3000)
    values = [*values.tolist(), *values.round(3).tolist(), 0.05, 0.99496, 100.0]
    context = decimal.Context(prec=4, rounding=decimal.ROUND_05UP)
    ours = rounded(values, 4).tolist()
    assert ours == [float(context.create_decimal(repr(value))) for value in values]
    assert [f"{value:.2e}" for value in ours] == [f"{value:.2e}" for value in values]
    masses = rng.uniform(100, 2000, 3000)
    stepped = np.cumsum(as_fine_steps(masses, 1e-5)) * 1e-5
    assert [f"{mz:.4f}" for mz in stepped] == [f"{mz:.4f}" for mz in masses]
    extremes = [1e300, 5e-324, np.inf, np.nan]
    np.testing.assert_allclose(rounded(extremes), extremes, rtol=1e-4)


@pytest.mark.parametrize("unit", [1, 1e300, 1e-300])
def test_components_agree_with_scikit_learn_in_any_unit(unit):
    heights = np.random.default_rng(0).gamma(2, size=(40, 6)) * np.array([30, 9, 1, 1, 1, 1])
    ours, theirs = principal_components(heights * unit, False), PCA(2).fit(np.sqrt(heights))
    assert ours["shares"] == pytest.approx(theirs.explained_variance_ratio_, rel=1e-3)
    expected = np.abs(theirs.transform(np.sqrt(heights)))
    assert np.abs(ours["scores"]).T / np.sqrt(unit) == pytest.approx(expected, abs=0.01)


def test_constant_and_missing_columns_have_no_components():
    assert principal_components(np.array([[1, 1, np.nan]] * 5), False) is None


@pytest.mark.parametrize("classes", ["ab", "abc"])
def test_a_curve_has_the_area_in_the_table(classes):
    rng = np.random.default_rng(0)
    labels, folds = rng.integers(len(classes), size=90), rng.integers(5, size=90)
    # Each fold's model has a bias of its own, and some probabilities tie.
    scores = rng.random((90, 3)) + 0.5 * np.eye(3)[labels] + rng.random((5, 3))[folds]
    scores = scores[:, : len(classes)].round(1)
    rows = [
        {"method": "m", "class": classes[label], "fold": fold + 1}
        | {f"probability_{name}": score for name, score in zip(classes, own, strict=True)}
        for label, fold, own in zip(labels, folds, scores, strict=True)
    ]
    curve = roc_curves(rows, "a")[0]
    assert curve["class"] == ("b" if len(classes) == 2 else MEAN)
    area = np.trapezoid(curve["true"], curve["false"])
    assert area == pytest.approx(auc(scores, labels, folds), abs=2e-4)
    assert curve["auc"] == pytest.approx(area, abs=2e-4)
    pooled = roc_curves([row | {"fold": None} for row in rows], "a")[0]
    each = [roc_auc_score(labels == k, scores[:, k]) for k in range(len(classes))]
    assert pooled["auc"] == pytest.approx(np.mean(each), abs=1e-4)
    assert abs(pooled["auc"] - area) > 0.01


def test_the_heat_map_gathers_what_is_alike():
    rng = np.random.default_rng(0)
    kinds, families = rng.permutation(20) % 2, rng.permutation(10) % 2
    heights = 2 ** (4 * np.outer(kinds - 0.5, families - 0.5) + rng.normal(0, 0.2, (20, 10)))
    heights[3, 4] = 0
    cells = heat_map(logarithms(heights, False), range(10))
    assert np.count_nonzero(np.diff(kinds[cells["order"]])) == 1
    assert np.count_nonzero(np.diff(families[cells["columns"]])) == 1
    [[row, column]] = np.argwhere(np.isnan(cells["scores"]))
    assert (cells["order"][column], cells["columns"][row]) == (3, 4)


def test_no_two_nodes_of_the_network_share_a_place():
    arcs = [("a", "b"), ("b", "c"), ("c", "a"), ("d", "e"), *(("hub", str(k)) for k in range(9))]
    places = np.array(list(arrange(arcs).values()))
    assert np.sort(np.linalg.norm(places[:, None] - places, axis=2))[:, 1].min() > 0.3


def test_a_massome_is_the_same_in_batches_and_in_part():
    proteins = [Protein(f"P{k}", "MC" + "GASC"[k % 4] * (5 + k % 7), "", "") for k in range(2100)]
    pairs = np.array([[0, 5], [5, 2050], [5, 2099], [7, 8], [2050, 2099]])
    stored = Stored(proteins, np.zeros(2100), pairs, np.arange(5), [])
    index, pieces = build_index(proteins), massome_data(stored)["pieces"]
    start, end = index.pieces["start"], index.pieces["end"]
    assert pieces["$protein"] == index.protein_at(start).tolist()
    assert pieces["monoisotopic"] == pytest.approx(index.mass(start, end, "monoisotopic"), abs=1e-5)

    part = neighbourhood(stored, {"P2050"})
    assert [each.accession for each in part.proteins] == ["P5", "P2050", "P2099"]
    assert part.pairs.tolist() == [[0, 1], [0, 2], [1, 2]]
    assert part.pair_sources.tolist() == [1, 2, 4]


def methods_of(folder):
    page = (folder / "results/report.html").read_text()
    return html.unescape(page[page.index("<h2>Methods") : page.index("<h2>Settings")])


def test_the_methods_tell_the_steps_that_ran_and_no_others(make_run):
    text = methods_of(make_run(without=[REPORTER_CHANNELS]))
    ran = ("enzyme: Lys-C", "Spainhour, J. C. G. (2014)", "Precursor masses were recalibrated")
    ran += ("a support vector machine", "calibration curves", "bootstrap", "Peaks were picked")
    ran += ("times were aligned", "elution peak", "Cox, J.", "parsimony")
    assert [words for words in ran if words not in text] == []
    # The config allows each of these, and the results show none.
    idle = ("ion trap", "Gibbs", "random forest", "and aligned", "fragment masses", "monoisotopic")
    idle += ("Offei", "internal standards", "transferred", "reporter", "Samples were normalised")
    assert [words for words in idle if words in text] == []

    empty = ("recalibration", "cohort/classifiers", "calibration", "cohort/edges", "alignment")
    empty += ("cohort/mean_spectra", "chromatograms", "protein_quantities", "proteins")
    text = methods_of(make_run(without=[REPORTER_CHANNELS], empty=empty))
    assert [words for words in ran[2:] if words in text] == []


def test_a_table_that_an_earlier_config_left_behind_is_not_read(run):
    results = RunResults(run)
    assert len(results[REPORTER_CHANNELS]) == 2
    results.provenance["results"].remove("results/reporter_channels.parquet")
    assert results[REPORTER_CHANNELS].columns("sample") == {"sample": []}
