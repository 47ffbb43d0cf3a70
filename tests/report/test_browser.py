import pytest

from pepbayes.chemistry.proforma import Peptide
from pepbayes.chemistry.tolerance import Tolerance
from pepbayes.io.spectra.store import load_spectra
from pepbayes.report.annotation import match_fragments
from pepbayes.stages.massome.plan import INDEX
from pepbayes.stages.massome.write_massome_page import write_search_page

FIGURES = {"sequencing": 5, "quantification": 5, "cohort": 6, "naming": 0, "methods": 0}


@pytest.fixture(scope="module")
def page(run, open_page):
    page = open_page(run / "results/report.html")
    yield page
    assert page.faults == []


def open_tab(page, name):
    page.evaluate("(name) => { location.hash = name }", name)
    page.wait_for_selector(f"#{name}:is([data-state=ready], [data-state=failed])")
    assert page.faults == []
    return page.locator(f"#{name}")


def traces(page, selector):
    return page.eval_on_selector(f"{selector} .figure", "(plot) => plot.data")


def test_the_page_starts_with_words_and_no_chart_library(page, hostile):
    summary = page.inner_text("#summary")
    assert summary.startswith("What was found")
    assert "75% of the spectra have a confident peptide" in summary
    for problem in (
        "1 spectrum not sequenced",
        "“empty”, of __proto__",
        f"{hostile} is confounded",
    ):
        assert problem in page.inner_text("#problems")
    assert page.title() == hostile
    assert page.evaluate("typeof Plotly") == "undefined"


@pytest.mark.parametrize("name", FIGURES)
def test_every_tab_draws_its_figures_and_keeps_names_as_text(page, hostile, name):
    tab = open_tab(page, name)
    assert tab.locator(".figure .plot-container").count() == FIGURES[name]
    assert hostile in tab.text_content()
    assert tab.locator("img, script, td b, h2 b, p b").count() == 0
    if name in ("quantification", "cohort"):
        assert any(
            "</script><b>$x$" in text for text in tab.locator(".legendtext").all_text_contents()
        )


def test_a_found_spectrum_is_annotated_as_in_python(page, run):
    tab = open_tab(page, "sequencing")
    tab.locator("input[type=search]").first.fill("slhtl")
    rows = tab.locator(".card").first.locator("tbody tr")
    assert rows.count() == 1
    rows.first.click()
    page.wait_for_selector("#spectrum h2:has-text('SLHTL')")
    assert page.locator(".residue b").all_inner_texts()[-2:] == ["C+57", "K"]

    spectrum = list(load_spectra(next(run.glob("work/sequence/*/spectra.parquet"))))[1]
    peptide = Peptide.parse("SLHTLFGDELC[Carbamidomethyl]K")
    matches = match_fragments(peptide, 2, spectrum, Tolerance(0.02, "Da"))
    expected = sorted(spectrum.mz[peak] for _, peak in matches if peak is not None)
    drawn = [each for each in traces(page, "#spectrum") if each.get("line", {}).get("width") == 2]
    assert len(expected) > 10
    assert sorted(x for each in drawn for x in each["x"][::3]) == pytest.approx(expected, abs=1e-4)

    page.locator("#spectrum tbody tr").nth(1).click()
    assert page.locator(".residue b").all_inner_texts()[:3] == ["G", "A", "S"]


def test_a_row_shows_its_own_fit_and_residuals(page):
    tab = open_tab(page, "quantification")
    tab.locator("tbody tr", has_text="001").first.click()
    page.wait_for_selector("#fit h2:has-text('in 001')")
    assert traces(page, "#fit")[-1]["y"] == pytest.approx([2] * 80, abs=0.1)
    tab.locator("tbody tr", has_text="__proto__").first.click()
    assert page.inner_text("#fit .note") == "There is no fit to draw."


def test_the_network_is_filtered_by_support_and_leads_to_peaks(page):
    open_tab(page, "cohort")
    assert len(traces(page, "#network")[-1]["x"]) == 3
    assert "class" in page.locator("#network .textpoint").all_text_contents()
    page.eval_on_selector(
        "#network .figure", "(p) => p.emit('plotly_click', {points: [{customdata: '7766.4'}]})"
    )
    page.wait_for_selector("#peak h2:has-text('7766.4')")
    page.select_option("#network select", label="around the class")
    page.fill("#network input[type=range]", "0.5")
    assert len(traces(page, "#network")[-1]["x"]) == 2


def test_the_methods_give_this_runs_settings_and_papers(page):
    text = open_tab(page, "methods").inner_text()
    assert "enzyme: Lys-C" in text
    assert "Spainhour, J. C. G. (2014)" in text
    assert "Offei" not in text


def test_a_run_that_found_nothing_still_draws(make_run, open_page):
    empty = ("distinct_peptides", "ions_detected", "quantities", "calibration", "cohort/edges")
    empty += ("cohort/mean_spectra", "cohort/classifiers", "cohort/predictions")
    page = open_page(make_run(empty=empty, max_spectra=0) / "results/report.html")
    for name in ("sequencing", "quantification", "cohort"):
        assert open_tab(page, name).get_attribute("data-state") == "ready"
    assert "pepbayes plot" in page.text_content("#spectrum .note")


def test_the_massome_is_searched_from_its_own_page(run, open_page, tmp_path):
    write_search_page(str(run / INDEX), str(tmp_path / "massome.html"))
    page = open_page(tmp_path / "massome.html")
    page.fill("#massome-query", "1796,9")  # (GASTK)4, protonated, with a decimal comma
    found = page.locator(".card").first.locator("tbody tr")
    assert found.locator("td:nth-child(3)").all_inner_texts() == ["P1"]
    found.click()
    assert page.locator(".card").nth(1).locator("td:nth-child(3)").all_inner_texts() == ["P0", "P2"]
    for box, name in zip(
        page.locator(".card").last.locator("input").all(), ("g0", "P2"), strict=True
    ):
        box.fill(name)
    assert page.inner_text(".path") == "G0 — G1 — G2"
    assert page.faults == []
