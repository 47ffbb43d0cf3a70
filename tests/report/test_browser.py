import csv
import io
from xml.etree import ElementTree

import numpy as np
import pytest

from pepbayes.chemistry.proforma import Peptide
from pepbayes.chemistry.tolerance import Tolerance
from pepbayes.io.formulas import protect
from pepbayes.io.schemas import validation
from pepbayes.io.schemas.cohort import NEW_PREDICTIONS
from pepbayes.io.spectra.store import load_spectra
from pepbayes.io.tables import write_table
from pepbayes.report.annotation import match_fragments
from pepbayes.report.massome import write_search_page
from pepbayes.report.validation import write_validation_page
from pepbayes.stages.massome.plan import INDEX

FIGURES = {
    "sequencing": 7,
    "proteins": 0,
    "quantification": 7,
    "reporters": 2,
    "cohort": 10,
    "naming": 0,
    "methods": 0,
}
MODIFIED = "SLHTLFGDELC[Carbamidomethyl]K"


@pytest.fixture(scope="module")
def reader(run, open_page):
    return open_page(run / "results/report.html")


def heading(reader, panel):
    return reader.page.inner_text(f"#{panel} h2")


def test_the_page_starts_with_words_and_no_chart_library(run, open_page, hostile):
    page = open_page(run / "results/report.html").page
    assert page.inner_text("#summary").startswith("What was found")
    assert "75% of the spectra have a confident peptide" in page.inner_text("#summary")
    for problem in ("1 spectrum not sequenced", "“empty”, of __proto__", f"{hostile} is confound"):
        assert problem in page.inner_text("#problems")
    assert page.title() == hostile
    assert page.evaluate("typeof Plotly") == "undefined"


@pytest.mark.parametrize("name", FIGURES)
def test_every_tab_draws_its_figures_and_keeps_names_as_text(reader, hostile, name):
    tab = reader.open(name)
    assert tab.locator(".figure .plot-container").count() == FIGURES[name]
    assert hostile in tab.text_content()
    assert tab.locator("img, script, td b, h2 b, p b").count() == 0
    if name in ("quantification", "cohort"):
        legends = tab.locator(".legendtext").all_text_contents()
        assert any("</script><b>$x$" in text for text in legends)


def test_a_found_spectrum_is_annotated_as_in_python(reader, run):
    tab = reader.open("sequencing")
    reader.do(tab.locator("input[type=search]").first.fill, "slhtl")
    assert heading(reader, "spectrum") == f"{MODIFIED}, 2+"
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
    assert heading(reader, "spectrum") == "GALVNELTEFAK, 2+"

    tab = reader.open("quantification")
    reader.do(tab.locator("tbody tr", has_text="001").first.click)
    assert heading(reader, "fit") == f"{hostile} in 001"
    assert reader.traces("#fit")[-1]["y"] == pytest.approx([2] * 80, abs=0.1)
    reader.do(tab.locator("#fit select").select_option, index=1)
    assert heading(reader, "fit") == "LEAK/2 in 001"
    assert reader.traces("#fit")[-1]["y"] == pytest.approx([22] * 80, abs=0.1)
    reader.do(tab.locator("tbody tr", has_text="__proto__").first.click)
    assert "There is no fit to draw." in tab.locator("#fit").inner_text()


@pytest.mark.parametrize(
    ("query", "scans"),
    [
        ("scan 25", ["25"]),
        ("Scan=250", ["250"]),
        ("scan >= 125", ["125", "250"]),
        ("index:2", ["3"]),
        ("yiyeiar", ["250"]),
        ("DEICK", ["125"]),
        ("582.32 scan 3", ["3"]),
        ("582.4", []),
        ("probability>0.9949", ["25"]),
        ("(", ["25", "125", "250", "3"]),
    ],
)
def test_a_search_finds_what_it_says(reader, query, scans):
    reader.open("sequencing", spectra__find=query)
    assert reader.column(reader.card("Spectra"), "Scan") == scans


def test_scans_sort_as_numbers_and_rows_filter_by_confidence_and_status(reader):
    reader.open("sequencing")
    card = reader.card("Spectra")
    reader.do(card.get_by_role("button", name="Scan").click)
    assert reader.column(card, "Scan") == ["3", "25", "125", "250"]
    reader.do(card.get_by_label("Status").select_option, "ok")
    assert reader.column(card, "Scan") == ["25", "125", "250"]
    # The last q-value is 0.01000008, which any rounding to the nearest would let pass.
    reader.do(card.get_by_label("q ≤").fill, "0,01")
    assert reader.column(card, "Scan") == ["25", "125"]
    # 0.99496 and 582.318949 would be 1.00 and 582.3190 if they were rounded twice.
    assert reader.column(card, "Probability")[0] == "0.99"
    assert reader.column(card, "m/z")[0] == "582.3189"


def test_the_address_restores_a_view_and_back_undoes_it(reader, run, open_page):
    def view(each):
        card = each.card("Spectra")
        zoom = each.page.eval_on_selector("#spectrum .figure", "(plot) => plot.layout.xaxis.range")
        facts = card.locator("input").first.input_value(), each.column(card, "Scan")
        return *facts, heading(each, "spectrum"), np.round(zoom).tolist()

    tab = reader.open("sequencing")
    card, views = reader.card("Spectra"), [view(reader)]
    for step in (
        lambda: card.locator("input").first.press_sequentially("scan>3"),
        card.locator("tbody tr").nth(1).click,
        tab.locator("#spectrum tbody tr").nth(1).click,
        lambda: tab.locator("#spectrum .figure").first.press("+"),
    ):
        reader.do(step)
        views.append(view(reader))
    assert len(set(map(str, views))) == len(views)
    assert (
        view(open_page(run / "results/report.html", "#" + reader.page.url.split("#")[1]))
        == views.pop()
    )
    while views:
        reader.do(reader.page.go_back)
        assert view(reader) == views.pop()


def test_an_address_that_means_nothing_shows_nothing_false(reader):
    junk = {"spectra__page": "-3", "spectra__sort": "constructor", "yield__zoom": "a_b"}
    tab = reader.open("sequencing", spectrum="gone:1", **junk)
    assert not tab.locator("#spectrum").is_visible()
    assert "“gone:1” is not in this page" in tab.inner_text()


def test_the_keyboard_chooses_rows_and_leaves_every_table(reader):
    tab = reader.open("sequencing")
    tab.locator("tbody tr").first.focus()
    for key in ("ArrowDown", "Enter", "ArrowDown", " "):
        reader.do(reader.page.keyboard.press, key)
    assert heading(reader, "spectrum") == "YLYELAR, 2+"

    last = tab.locator("button:visible").last
    for _ in range(120):
        reader.page.keyboard.press("Tab")
        if last.evaluate("(button) => button === document.activeElement"):
            return
    pytest.fail("Tab never reached the end of the page")


def test_the_rows_shown_are_copied_and_saved_as_harmless_text(reader, hostile):
    reader.open("quantification", quantities__status="ok", quantities__sort="-amount")
    card = reader.card("Quantities")
    text = reader.saved(card.get_by_role("button", name="Save TSV"))
    rows = list(csv.DictReader(io.StringIO(text), delimiter="\t"))
    assert [row["sample"] for row in rows] == ["a b/c", "NA", "001", protect("=1+1"), hostile]
    assert [row["amount"] for row in rows] == ["5", "4", "3", "2", "1"]
    reader.page.bring_to_front()
    card.get_by_role("button", name="Copy").click()
    assert reader.page.evaluate("navigator.clipboard.readText()") == text


@pytest.mark.parametrize(
    ("tab", "panel", "words"),
    [
        ("sequencing", "spectrum", ["LVNELTEFAK, 2+", "scan 25", "m/z", "Intensity (%)"]),
        ("quantification", "fit", ["</script><b>$x$", "m/z", "Intensity", "Residual"]),
        ("cohort", "classifiers", ["ROC curves", "SVM, AUC 0.89", "False positive rate"]),
    ],
)
def test_a_saved_figure_says_what_it_shows(reader, tab, panel, words):
    save = reader.open(tab).locator(f"#{panel}").get_by_role("button", name="Save SVG").first
    text = " ".join(ElementTree.fromstring(reader.saved(save)).itertext())
    assert [word for word in words if word not in text] == []


def test_every_figure_has_a_title_and_names_its_axes(reader):
    facts = """(plots) => plots.filter((plot) => plot.layout).map(({ariaLabel, layout}) =>
        [ariaLabel, ...[layout.xaxis, layout.yaxis].map((a) => a.visible === false || a.title.text)]
    )"""
    for name in ("sequencing", "quantification", "reporters", "cohort"):
        found = reader.open(name).locator(".figure").evaluate_all(facts)
        assert len(found) == FIGURES[name]
        assert [each for each in found if not all(each)] == []


def test_a_protein_marks_its_changes_and_leads_to_its_spectra(reader, hostile):
    tab = reader.open("proteins", protein="P8")
    assert heading(reader, "protein") == f"{hostile} ALB"
    assert "".join(tab.locator(".block > span").all_inner_texts()) == "MK"
    assert tab.locator(".block .modified").get_attribute("title") == "C23 +57 Da"
    assert tab.locator(".block .variant").get_attribute("title") == "V29 seen as L"
    assert [trace["y"] for trace in reader.traces("#amounts")] == [[2, 4, 6], [1, 3, 5]]
    reader.do(tab.locator(".block a[title^=YLYELAR]").first.click)
    assert heading(reader, "spectrum") == "YLYELAR, 2+"


def test_a_second_peptide_opens_in_its_spectrum(reader):
    reader.open("sequencing")
    reader.do(reader.card("Other peptides").get_by_role("link", name="LVNELTEFAK").click)
    assert heading(reader, "spectrum") == "LVNELTEFAK, 2+"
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
    assert heading(reader, "spectrum") == "YLYELAR, 2+"


def test_a_dragged_zoom_is_in_the_address_until_all_is_shown(reader):
    panel = reader.open("quantification").locator("#fit")
    area = panel.locator(".nsewdrag").first
    area.scroll_into_view_if_needed()
    box, mouse = area.bounding_box(), reader.page.mouse
    mouse.move(box["x"] + box["width"] / 4, box["y"] + 20)
    mouse.down()
    mouse.move(box["x"] + box["width"] / 2, box["y"] + 120, steps=2)
    mouse.up()
    panel.get_by_role("button", name="Show all").wait_for()
    low, high = map(float, reader.page.url.split("zoom=")[1].split("_")[:2])
    assert 1000.5 < low < high < 1002.1
    reader.do(panel.get_by_role("button", name="Show all").click)
    low, high = panel.locator(".figure").evaluate("(plot) => plot.layout.xaxis.range")
    assert low <= 1000 < 1004 <= high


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
    assert heading(reader, "peak").startswith("7766.4")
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


def test_nothing_is_wider_than_a_phone(reader, hostile):
    reader.page.set_viewport_size({"width": 400, "height": 800})
    fits = """() => document.documentElement.scrollWidth <= 400 &&
        [...document.querySelectorAll("section:not([hidden]) .figure > .plot-container svg")]
        .every((svg) => svg.getBoundingClientRect().right <= 400)"""
    for name in ("summary", *FIGURES):
        reader.open(name, protein=hostile)
        reader.page.wait_for_function(fits, timeout=30_000)
    reader.page.set_viewport_size({"width": 1280, "height": 900})


def test_a_run_that_found_nothing_still_draws(make_run, open_page):
    empty = ("distinct_peptides", "ions_detected", "quantities", "calibration", "cohort/edges")
    empty += ("cohort/mean_spectra", "cohort/classifiers", "cohort/predictions", "proteins")
    reader = open_page(make_run(empty=empty, max_spectra=0) / "results/report.html")
    for name in ("sequencing", "proteins", "quantification", "cohort"):
        assert reader.open(name).get_attribute("data-state") == "ready"
    assert "pepbayes plot DIR --file='</script>" in reader.page.text_content("#spectrum code")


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
