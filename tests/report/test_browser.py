"""What holds on every tab: the address, tables, the keyboard, saving and narrow screens."""

import csv
import io
from xml.etree import ElementTree

import numpy as np
import pytest

from pepbayes.io.formulas import protect

FIGURES = {
    "sequencing": 7,
    "proteins": 0,
    "quantification": 7,
    "reporters": 2,
    "cohort": 10,
    "naming": 0,
    "methods": 0,
}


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
        return *facts, each.heading("spectrum"), np.round(zoom).tolist()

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


def test_sorting_drops_the_details_of_a_row_that_was_only_first(reader):
    reader.open("sequencing", spectrum__peptide="GALVNELTEFAK")
    reader.do(reader.card("Spectra").get_by_role("button", name="Probability").click)
    assert reader.heading("spectrum") == "YLYELAR, 2+"


def test_the_keyboard_chooses_rows_and_leaves_every_table(reader):
    tab = reader.open("sequencing")
    tab.locator("tbody tr").first.focus()
    for key in ("ArrowDown", "Enter", "ArrowDown", " "):
        reader.do(reader.page.keyboard.press, key)
    assert reader.heading("spectrum") == "YLYELAR, 2+"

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
