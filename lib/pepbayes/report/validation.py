"""The page of `pepbayes predict`, for new samples whose classes are known."""

from pathlib import Path

from pepbayes.config.report import ReportOptions, ReportSettings
from pepbayes.io.schemas.cohort import NEW_PREDICTIONS
from pepbayes.io.schemas.validation import CALIBRATION, CONFUSION, VALIDATION
from pepbayes.report.cohort import headline
from pepbayes.report.colours import page_block
from pepbayes.report.contents import PageContents, for_page
from pepbayes.report.page import packed_plotly, write_page
from pepbayes.report.results import ResultTable
from pepbayes.report.roc import roc_curves
from pepbayes.report.words import counted, left_out, listed, method_name

_PREDICTED = ("ok", "unlike_training")


def write_validation_page(
    page: Path, predictions: Path, validation: Path, confusion: Path, calibration: Path
) -> None:
    """From the Parquet files of these four tables."""
    samples, scores = ResultTable(predictions, NEW_PREDICTIONS), ResultTable(validation, VALIDATION)
    rows, quoted = list(samples.rows()), headline(list(scores.rows()))
    judged = [row for row in rows if row["predicted"] and f"probability_{row['class']}" in row]
    classes = sorted({row["class"] for row in judged})
    sought = scores.columns("class")["class"]
    reference = next((name for name in classes if name not in sought), None)

    contents = PageContents(ReportOptions().select(ReportSettings))
    contents.add("plotly", packed_plotly())
    contents.add("page", page_block(classes))
    contents.add_table(
        "predictions", samples, "sample method class predicted probability status", 1
    )
    data = {
        "headline": quoted and quoted["method"],
        "scores": for_page(scores.columns()),
        "roc": roc_curves(judged, reference),
        "confusion": for_page(ResultTable(confusion, CONFUSION).columns()),
        "calibration": for_page(ResultTable(calibration, CALIBRATION).columns()),
    }
    contents.add("validation", data)

    findings = ["No sample has both a prediction and a class that the model knows."]
    if quoted:
        findings = [
            f"The {method_name(quoted['method'])} classifier gives {quoted['accuracy']:.0%} of "
            f"{counted(quoted['samples'], 'new sample')} their class (95% interval "
            f"{quoted['accuracy_low']:.0%} to {quoted['accuracy_high']:.0%})."
        ]
    each_once = list({row["sample"]: row for row in rows}.values())
    unused = [row for row in each_once if row["status"] not in _PREDICTED]
    problems = left_out(unused, {}, ("sample", "samples"))
    if unlike := [row["sample"] for row in each_once if row["status"] == "unlike_training"]:
        problems.append(
            f"{counted(len(unlike), 'sample')} unlike those that the model was fitted to, so the "
            f"predictions may mean little: {listed(unlike)}."
        )
    context = {"title": "Validation", "findings": findings, "problems": problems}
    write_page(page, "validation.html", ["validation"], contents.blocks, **context)
