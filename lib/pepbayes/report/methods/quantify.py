"""How the amounts were measured."""

import os
from collections.abc import Iterator
from itertools import chain

from pepbayes.io.schemas import quantify as schemas
from pepbayes.io.schemas.elution import ALIGNMENT, CHROMATOGRAMS
from pepbayes.io.schemas.proteins_quantified import PROTEIN_QUANTITIES
from pepbayes.io.schemas.reporters import REPORTER_CHANNELS
from pepbayes.report.results import Row, RunResults
from pepbayes.report.words import listed

_NORMALISED = (schemas.SPECTRUM_QC, REPORTER_CHANNELS)
_ESTIMATORS = {
    "mixture": "weighted least squares with 95% intervals",
    "grid": "grid search",
    "quadrant": "quadrant search",
    "em": "expectation-maximisation",
    "em_grid": "expectation-maximisation with a grid search",
}


def describe_quantify(results: RunResults, options: Row) -> Iterator[str]:
    if isinstance(engines := options["targets"], dict):
        files = listed(map(os.path.basename, engines["identifications"]))
        yield f"Peptides were taken from {files}, at q ≤ {engines['max_q_value']:g}."
    if REPORTER_CHANNELS in results:
        yield from _reporters(results, options)
    else:
        yield from _elution(results, options)
        yield from _envelopes(results, options)
        yield from _calibration(results, options)
    factors = chain(*(results[each].rows("normalisation") for each in _NORMALISED))
    if any(row["normalisation"] not in (None, 1) for row in factors):
        yield "Samples were normalised so that the bulk of the peptides is unchanged."
    if len(results[PROTEIN_QUANTITIES]):
        yield (
            "Each protein group's unique peptides were rolled up as in MaxLFQ (Cox et al. 2014), "
            "by robust weighted least squares with 95% intervals."
        )


def _reporters(results: RunResults, options: Row) -> Iterator[str]:
    channels = list(results[REPORTER_CHANNELS].rows())
    levels = listed(sorted(f"MS{row['ms_level']}" for row in channels if row["ms_level"])) or "no"
    corrected = ", and corrected for the labels' impurities" * any(r["impurity"] for r in channels)
    yield f"{options['reporters']} reporter ions were read from {levels} scans{corrected}."
    if any(row["median_purity"] is not None for row in channels):
        yield (
            "Scans were weighted by their ion counts and their precursor's purity in MS1, and left "
            f"out below a purity of {options['min_purity']:g}."
        )


def _elution(results: RunResults, options: Row) -> Iterator[str]:
    if "aligned" in results[ALIGNMENT].columns("status")["status"]:
        yield "The runs' retention times were aligned by monotone curves through shared peaks."
    if len(results[CHROMATOGRAMS]):
        yield "MS1 scans were summed over each target's elution peak."
    if any(row["q_value"] is not None for row in results[CHROMATOGRAMS].rows("q_value")):
        yield (
            "Identifications were transferred between runs at a q-value, counted from decoys, of "
            f"at most {options['max_transfer_q_value']:g}."
        )


def _envelopes(results: RunResults, options: Row) -> Iterator[str]:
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


def _calibration(results: RunResults, options: Row) -> Iterator[str]:
    lines = [row for row in results[schemas.CALIBRATION].rows() if row["source"] == "calibrators"]
    if lines:
        weighting = listed(row["weighting"] for row in lines if row["weighting"])
        yield (
            f"Amounts were read from linear calibration curves (weighting: {weighting}), and "
            f"calibrators and QCs were accepted within {options['max_bias']:.0%}."
        )
