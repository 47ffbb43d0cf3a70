import base64
import gzip
import json
import re
from xml.etree import ElementTree

import numpy as np
import pytest
from sklearn.decomposition import PCA
from sklearn.metrics import roc_auc_score

from pepbayes.commands.plot import command as plot
from pepbayes.errors import PepbayesError
from pepbayes.io.spectra.mgf import write_mgf
from pepbayes.io.spectra.store import load_spectra
from pepbayes.report.cohort_figures import arrange, principal_components, roc_curves


def block(folder, name):
    page = (folder / "results/report.html").read_text()
    return json.loads(
        gzip.decompress(base64.b64decode(re.search(f'id="data-{name}">([^<]*)', page)[1]))
    )


def test_the_same_run_gives_the_same_page(make_run, run):
    first, second = ((each / "results/report.html").read_bytes() for each in (run, make_run()))
    assert first == second


def test_a_large_run_keeps_to_its_size_and_counts_everything(make_run):
    folder = make_run(repeats=500, max_megabytes=2.8)
    assert (folder / "results/report.html").stat().st_size < 2.8e6
    data = block(folder, "sequencing")
    assert data["spectra"] == 2000
    assert data["yield"]["spectra"][-1] == 1500
    assert 0 < len(data["drawn"]) < 2000
    peptides, drawn = block(folder, "peptides")["peptide"], block(folder, "spectra-0")
    for row, spectrum in zip(data["drawn"], drawn, strict=False):
        assert spectrum["alternatives"][0]["peptide"] == peptides[row]


def test_components_and_roc_curves_agree_with_scikit_learn():
    rng = np.random.default_rng(0)
    heights = rng.gamma(2, size=(40, 6)) * np.array([30, 9, 1, 1, 1, 1])
    ours, theirs = principal_components(list(heights.T)), PCA(2).fit(np.sqrt(heights))
    assert ours["shares"] == pytest.approx(theirs.explained_variance_ratio_, rel=1e-3)
    assert (
        pytest.approx(np.abs(theirs.transform(np.sqrt(heights))), abs=0.01)
        == np.abs(ours["scores"]).T
    )
    assert principal_components([np.ones(5), np.ones(5), np.full(5, np.nan)]) is None

    sick = rng.random(60) < 0.5
    scores = (rng.random(60) + 0.4 * sick).round(1)
    rows = [
        {"method": "m", "class": "ab"[int(y)], "probability_b": s}
        for y, s in zip(sick, scores, strict=True)
    ]
    [curve] = roc_curves(rows, "a")
    assert np.trapezoid(curve["true"], curve["false"]) == pytest.approx(
        roc_auc_score(sick, scores), abs=2e-3
    )


def test_no_two_nodes_of_the_network_share_a_place():
    arcs = [("a", "b"), ("b", "c"), ("c", "a"), ("d", "e"), *(("hub", str(k)) for k in range(9))]
    places = np.array(list(arrange(arcs).values()))
    assert np.sort(np.linalg.norm(places[:, None] - places, axis=2))[:, 1].min() > 0.3


def texts(path):
    return [each.text for each in ElementTree.parse(path).iter("{http://www.w3.org/2000/svg}text")]


def test_plot_draws_a_sequenced_spectrum_a_file_and_a_fit(run, hostile, tmp_path):
    plot(run, tmp_path / "a.svg", index=3)
    assert {"Y", "0.75", "y5", "b2"} <= set(texts(tmp_path / "a.svg"))
    write_mgf(tmp_path / "x.mgf", load_spectra(next(run.glob("work/sequence/*/spectra.parquet"))))
    plot(tmp_path / "x.mgf", tmp_path / "b.png", index=0, peptide="LVNELTEFAK")
    assert (tmp_path / "b.png").read_bytes().startswith(b"\x89PNG")
    plot(run, tmp_path / "c.svg", sample=hostile)
    assert {hostile, f"{hostile} (ok)", "Residual"} <= set(texts(tmp_path / "c.svg"))


@pytest.mark.parametrize(
    ("name", "options", "cause"),
    [
        ("a.jpeg", {}, "no picture format"),
        ("a.svg", {"index": 99}, "no such spectrum"),
        ("a.svg", {"sample": "0001"}, "Did you mean '001'"),
        ("a.svg", {"peptide": "PEP[Oxidaton]"}, "Oxidation"),
    ],
)
def test_plot_says_what_is_wrong(run, tmp_path, name, options, cause):
    with pytest.raises(PepbayesError, match=cause):
        plot(run, tmp_path / name, **options)
