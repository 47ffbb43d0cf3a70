from xml.etree import ElementTree

import pytest

from pepbayes.commands.plot import command as plot
from pepbayes.errors import PepbayesError
from pepbayes.io.spectra.mgf import write_mgf
from pepbayes.io.spectra.store import load_spectra
from pepbayes.report.cohort_pictures import FIGURES

LABELS = {
    "volcano": "-log10 p",
    "components": "Principal components",
    "heat_map": "Standard score; grey is missing",
    "missing": "Missing peaks",
    "normalisation": "log2 intensity, after",
    "roc": "SVM, AUC 0.89",
    "network": "class",
    "mean_spectra": "m/z",
    "feature": "control (3/3)",
}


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


@pytest.mark.parametrize("name", FIGURES)
def test_plot_draws_each_figure_of_the_cohort(run, hostile, tmp_path, name):
    plot(run, tmp_path / "a.svg", figure=name)
    found = texts(tmp_path / "a.svg")
    assert LABELS[name] in found
    assert any(hostile in text for text in found)


def test_plot_takes_a_contrast_and_a_feature(run, tmp_path):
    plot(run, tmp_path / "a.svg", contrast="third - control")
    assert "log2 fold change, third - control" in texts(tmp_path / "a.svg")
    plot(run, tmp_path / "b.svg", feature="7766.4")
    assert any(text.endswith("(2/3)") for text in texts(tmp_path / "b.svg"))


@pytest.mark.parametrize(
    ("name", "options", "cause"),
    [
        ("a.jpeg", {}, "no picture format"),
        ("a.svg", {"index": 99}, "no such spectrum"),
        ("a.svg", {"sample": "0001"}, "Did you mean '001'"),
        ("a.svg", {"peptide": "PEP[Oxidaton]"}, "Oxidation"),
        ("a.svg", {"figure": "heatmap"}, "Did you mean 'heat_map'"),
        ("a.svg", {"contrast": "third-control"}, "Did you mean 'third - control'"),
    ],
)
def test_plot_says_what_is_wrong(run, tmp_path, name, options, cause):
    with pytest.raises(PepbayesError, match=cause):
        plot(run, tmp_path / name, **options)
