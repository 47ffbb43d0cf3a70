"""Judge the predictions for new samples whose classes are known."""

import logging
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from pepbayes.cohort import diagnostics
from pepbayes.cohort.cautions import listed
from pepbayes.cohort.study import Ints, Mask, encode
from pepbayes.io.schemas.cohort import probability_columns
from pepbayes.io.schemas.validation import CALIBRATION, CONFUSION, VALIDATION
from pepbayes.io.tables import write_result
from pepbayes.report.validation import write_validation_page
from pepbayes.spectrum import Floats

Row = dict[str, Any]

UNLIKE = "unlike_training"


class ValidationFiles(NamedTuple):
    """Beside the predictions, and named after them."""

    page: Path
    predictions: Path
    validation: Path
    confusion: Path
    calibration: Path


def validation_files(output: Path) -> ValidationFiles:
    """`new.tsv` gives `new.html`, `new_validation.parquet` and so on."""
    stem = str(output).removesuffix(".tsv").removesuffix(".parquet")
    tables = (Path(f"{stem}_{name}.parquet") for name in ValidationFiles._fields[2:])
    return ValidationFiles(Path(f"{stem}.html"), Path(f"{stem}.parquet"), *tables)


def write_validation(
    output: Path, predictions: list[Row], subjects: Mapping[str, str], classes: Sequence[str]
) -> list[Row]:
    """Returns the rows of figures. Samples unlike the cohort count: omitting them flatters."""
    scored = [row for row in predictions if row["class"] and "predicted" in row]
    if unknown := sorted({row["class"] for row in scored}.difference(classes)):
        logging.getLogger("pepbayes").warning(
            f"The model knows no class {listed(unknown)}, only {listed(classes)}. Those samples "
            "count in no figure."
        )
    by_method: dict[str, list[Row]] = {}
    for row in scored:
        if row["class"] in classes:
            by_method.setdefault(row["method"], []).append(row)
    if not by_method:
        return []
    figures, bins = list[Row](), list[Row]()
    for method, rows in by_method.items():
        codes = encode([subjects[row["sample"]] for row in rows])[1]
        for name in classes[1:] if len(classes) == 2 else classes:
            [column], names = probability_columns([name]), {"method": method, "class": name}
            stated = np.array([row[column] for row in rows])
            positive = np.array([row["class"] == name for row in rows])
            figures.append(names | _figures(rows, name, stated, positive, codes))
            bins += (names | each for each in _bins(stated, positive, codes))
    counts = Counter((row["method"], row["class"], row["predicted"]) for row in scored)
    confusion = (
        {"method": method, "class": true, "predicted": name, "samples": counts[method, true, name]}
        for method in by_method
        for true in (*classes, *unknown)
        for name in classes
    )
    files = validation_files(output)
    write_result(files.validation, VALIDATION, figures)
    write_result(files.confusion, CONFUSION, confusion)
    write_result(files.calibration, CALIBRATION, bins)
    write_validation_page(*files)
    return figures


def _figures(rows: list[Row], name: str, stated: Floats, positive: Mask, subjects: Ints) -> Row:
    chosen = np.array([row["predicted"] == name for row in rows])
    right = np.array([row["predicted"] == row["class"] for row in rows])
    counts = {
        "samples": len(rows),
        "positives": int(positive.sum()),
        "unlike_training": sum(row["status"] == UNLIKE for row in rows),
    }
    return counts | _cells(
        accuracy=diagnostics.share(right, subjects),
        auc=diagnostics.area_under_curve(stated, positive, subjects),
        sensitivity=diagnostics.share(chosen[positive], subjects[positive]),
        specificity=diagnostics.share(~chosen[~positive], subjects[~positive]),
        brier_score=diagnostics.brier_score(stated, positive, subjects),
        calibration_slope=diagnostics.calibration_slope(stated, positive, subjects),
    )


def _bins(stated: Floats, positive: Mask, subjects: Ints) -> Iterator[Row]:
    for own in diagnostics.calibration_bins(stated):
        observed = _cells(observed=diagnostics.share(positive[own], subjects[own]))
        yield {"samples": own.sum(), "probability": stated[own].mean()} | observed


def _cells(**figures: diagnostics.Figure) -> Row:
    return {
        name + end: value
        for name, figure in figures.items()
        for end, value in zip(("", "_low", "_high"), figure, strict=True)
    }
