"""Each view shows the numbers of its tables."""

import numpy as np
import pytest

from pepbayes.chemistry.proforma import Peptide
from pepbayes.chemistry.tolerance import Tolerance
from pepbayes.io.schemas import validation
from pepbayes.io.schemas.cohort import NEW_PREDICTIONS
from pepbayes.io.spectra.store import load_spectra
from pepbayes.io.tables import write_table
from pepbayes.report.annotation import match_fragments
from pepbayes.report.massome import write_search_page
from pepbayes.report.validation import write_validation_page
from pepbayes.stages.massome.plan import INDEX

MODIFIED = "SLHTLFGDELC[Carbamidomethyl]K"


def test_a_found_spectrum_is_annotated_as_in_python(reader, run):
    tab = reader.open("sequencing")
    reader.do(tab.locator("input[type=search]").first.fill, "slhtl")
    assert reader.heading("spectrum") == f"{MODIFIED}, 2+"
    assert tab.locator(".residue b").all_inner_texts()[-2:] == ["C+57", "K"]

    spectrum = list(load_spectra(next(run.glob("work/sequence/*/spectra.parquet"))))[1]
    matches = match_fragments(Peptide.parse(MODIFIED), 2, spectrum, Tolerance(0.02, "Da"))
    expected = sorted(spectrum.mz[peak] for _, peak in matches if peak is not None)
    drawn = [each for each in reader.traces("#spectrum") if each.get("line", {}).get("width") == 2]
    assert len(expected) > 10
    assert sorted(x for each in drawn for x in each["x"][::3]) == pytest.approx(expected, abs=1e-5)


def test_a_heading_follows_its_picture(reader, hostile):
    tab = reader.open("sequencing")
    reader.do(tab.locator("#spectrum tbody tr").nth(1).click)
    assert tab.locator(".residue b").all_inner_texts()[:3] == ["G", "A", "L"]
    assert reader.heading("spectrum") == "GALVNELTEFAK, 2+"

    tab = reader.open("quantification")
    reader.do(tab.locator("tbody tr", has_text="001").first.click)
    assert reader.heading("fit") == f"{hostile} in 001"
    assert reader.traces("#fit")[-1]["y"] == pytest.approx([2] * 80, abs=0.1)
    reader.do(tab.locator("#fit select").select_option, index=1)
    assert reader.heading("fit") == "LEAK/2 in 001"
    assert reader.traces("#fit")[-1]["y"] == pytest.approx([22] * 80, abs=0.1)
    reader.do(tab.locator("tbody tr", has_text="__proto__").first.click)
    assert "There is no fit to draw." in tab.locator("#fit").inner_text()


def test_a_protein_marks_its_changes_and_leads_to_its_spectra(reader, hostile):
    tab = reader.open("proteins", protein="P8")
    assert reader.heading("protein") == f"{hostile} ALB"
    assert "".join(tab.locator(".block > span").all_inner_texts()) == "MK"
    assert tab.locator(".block .modified").get_attribute("title") == "C23 +57 Da"
    assert tab.locator(".block .variant").get_attribute("title") == "V29 seen as L"
    assert [trace["y"] for trace in reader.traces("#amounts")] == [[2, 4, 6], [1, 3, 5]]
    reader.do(tab.locator(".block a[title^=YLYELAR]").first.click)
    assert reader.heading("spectrum") == "YLYELAR, 2+"


def test_a_second_peptide_opens_in_its_spectrum(reader):
    reader.open("sequencing")
    reader.do(reader.card("Other peptides").get_by_role("link", name="LVNELTEFAK").click)
    assert reader.heading("spectrum") == "LVNELTEFAK, 2+"
    assert f"own answer is {MODIFIED}" in reader.page.inner_text("#spectrum .caption")


def test_a_value_has_its_chromatogram_and_bounds_in_every_run(reader):
    reader.open("quantification")
    shaded = [each for each in reader.traces("#chromatograms") if each.get("fill")]
    assert [(each["x"][0], each["x"][-1]) for each in shaded] == [(30, 50)] * 5
    # The controls come first. Each run's amount is its height.
    heights = np.array([np.ptp(each["y"]) for each in shaded])
    assert 5 * heights / heights.max() == pytest.approx([2, 4, 1, 3, 5], abs=0.01)


def test_a_scans_reporters_go_to_the_samples_of_their_channels(reader):
    tab = reader.open("reporters")
    assert [(each["x"], each["y"]) for each in reader.traces("#scan")] == [([1], [5]), ([0], [20])]
    reader.do(tab.get_by_label("Normalised").uncheck)
    assert [each["y"] for each in reader.traces("#scan")] == [[10], [20]]
    reader.do(tab.get_by_role("link", name="See its fragments").click)
    assert reader.heading("spectrum") == "YLYELAR, 2+"


def test_a_group_has_one_colour_everywhere(reader, hostile):
    colours = """(plots) => plots.flatMap((plot) => plot.data ?? [])
        .filter((trace) => trace.name === "control").map((t) => t.marker?.color ?? t.line.color)"""
    found = []
    for name in ("proteins", "quantification", "reporters", "cohort"):
        found += reader.open(name, protein=hostile).locator(".figure").evaluate_all(colours)
    assert len(found) == 10
    assert len(set(found)) == 1


def test_a_fold_change_stands_beside_its_own_contrasts_test(reader):
    tab = reader.open("cohort", contrast="third - control")
    assert "4.00 times as high in control as in third (q = 0.500)" in tab.inner_text()
    assert [trace["x"] for trace in reader.traces("#volcano")] == [[-2, -2, -2]]


def test_the_network_is_filtered_by_support_and_leads_to_peaks(reader):
    tab = reader.open("cohort")
    assert len(reader.traces("#network")[-1]["x"]) == 3
    assert "class" in tab.locator("#network .textpoint").all_text_contents()
    assert reader.column(tab.locator("#network"), "In the massome") == ["", "known partners"]
    click = "(plot) => plot.emit('plotly_click', {points: [{customdata: '7766.4'}]})"
    reader.do(tab.locator("#network .figure").evaluate, click)
    assert reader.heading("peak").startswith("7766.4")
    reader.do(tab.locator("#network select").select_option, label="around the class")
    reader.do(tab.locator("#network input[type=range]").fill, "0.5")
    assert len(reader.traces("#network")[-1]["x"]) == 2


def test_a_named_peak_is_found_by_its_mass_and_brings_its_own_partners(reader):
    tab = reader.open("naming")
    search, partners = tab.locator("#search"), tab.locator("#partners")
    for mass, form, others in (
        ("1050", "peak 7766.4, 2+", ["P0", "P2"]),
        ("2197.99", "peak constructor, 2+", ["P1"]),
    ):
        reader.do(search.get_by_label("Find").fill, mass)
        assert reader.column(search, "Form") == [form]
        assert reader.column(partners, "Accession") == others
    monoisotopic = reader.column(partners, "Mass (Da)")
    reader.do(search.get_by_label("masses").select_option, "average")
    assert (monoisotopic, reader.column(partners, "Mass (Da)")) == (["1794.9436"], ["1795.95"])


def test_a_validation_has_a_page(open_page, tmp_path, hostile, whole):
    truth, chances = ["control", hostile] * 3, (0.1, 0.9, 0.2, 0.8, 0.6, 0.4)
    scores = {"method": "svm", "class": hostile, "samples": 6, "auc": 8 / 9}
    scores |= {"accuracy": 4 / 6, "accuracy_low": 0.3, "accuracy_high": 0.9}
    samples = [
        {"sample": f"s{k}", "method": "svm", "class": kind, "predicted": truth[chance > 0.5]}
        | {"probability_control": 1 - chance, f"probability_{hostile}": chance}
        | {"status": "ok" if k else "unlike_training"}
        for k, (kind, chance) in enumerate(zip(truth, chances, strict=True))
    ]
    tables = (
        (NEW_PREDICTIONS.with_extra(["probability_control", f"probability_{hostile}"]), samples),
        (validation.VALIDATION, [scores]),
        (validation.CONFUSION, [scores | {"predicted": "control", "samples": 1}]),
        (validation.CALIBRATION, [scores | {"probability": 0.85, "observed": 1.0}]),
    )
    paths = [tmp_path / f"{k}.parquet" for k in range(4)]
    for path, (schema, rows) in zip(paths, tables, strict=True):
        write_table(path, schema, whole(schema, rows))
    write_validation_page(tmp_path / "page.html", *paths)
    reader = open_page(tmp_path / "page.html")
    assert "gives 67% of 6 new samples their class" in reader.page.inner_text("main")
    assert "may mean little: s0" in reader.page.inner_text("main")
    assert [each["name"] for each in reader.traces("main")] == ["SVM, AUC 0.89"]
    assert reader.traces("#confusion")[0]["z"] == [[0, 1], [0, 0]]


def test_the_massome_is_searched_from_its_own_page(run, open_page, tmp_path):
    write_search_page(run / INDEX, tmp_path / "massome.html")
    reader = open_page(tmp_path / "massome.html")
    page = reader.page
    reader.do(page.fill, "#massome-query", "1796,9")  # (GASTK)4, protonated, with a decimal comma
    assert reader.column(page.locator("#search"), "Accession") == ["P1"]
    assert reader.column(page.locator("#partners"), "Accession") == ["P0", "P2"]
    boxes = page.locator(".card").last.locator("input").all()
    for box, name in zip(boxes, ("g0", "P2"), strict=True):
        reader.do(box.fill, name)
    assert page.inner_text(".path") == "G0 — G1 — G2"
