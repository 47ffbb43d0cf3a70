"""How the amounts were measured."""

from collections.abc import Iterator

from pepbayes.io.schemas import quantify as schemas
from pepbayes.report.results import Results, Row
from pepbayes.report.words import listed

_ESTIMATORS = {
    "mixture": "weighted least squares with 95% intervals",
    "grid": "grid search",
    "quadrant": "quadrant search",
    "em": "expectation-maximisation",
    "em_grid": "expectation-maximisation with a grid search",
}


def describe_quantify(results: Results, options: Row) -> Iterator[str]:
    yield from _envelopes(results, options)
    yield from _calibration(results, options)


def _envelopes(results: Results, options: Row) -> Iterator[str]:
    method = options["method"]
    targets = "The sequenced peptides" if options["targets"] == "sequenced" else "Targets"
    if not len(results[schemas.QUANTITIES]):
        yield "There was no target to quantify."
        return
    if method not in _ESTIMATORS:
        yield f"{targets} were quantified by {method.replace('_', ' ')} (Spainhour 2014)."
    elif all(results[schemas.SPECTRUM_QC].columns("centroided")["centroided"]):
        yield (
            f"{targets} were quantified by fitting their isotope envelopes to centroided peaks, "
            f"after Spainhour 2014, by {_ESTIMATORS[method]}."
        )
    else:
        yield (
            f"{targets} were quantified by fitting their isotope envelopes as mixtures of Gaussian "
            f"peaks over a polynomial baseline (Spainhour 2014), by {_ESTIMATORS[method]}."
        )
    if options["adducts"]:
        yield f"Adducts of {listed(options['adducts'])} were added to the areas."
    if any(results[schemas.TARGETS].columns("standard_for")["standard_for"]):
        labels = f" that carried {listed(options['labels'])}" * bool(options["labels"])
        yield f"Areas were divided by those of internal standards{labels}."


def _calibration(results: Results, options: Row) -> Iterator[str]:
    lines = [row for row in results[schemas.CALIBRATION].rows() if row["source"] == "calibrators"]
    if lines:
        weighting = listed(row["weighting"] for row in lines if row["weighting"])
        yield (
            f"Amounts were read from linear calibration curves (weighting: {weighting}), and "
            f"calibrators and QCs were accepted within {options['max_bias']:.0%}."
        )
