"""The quantification tab: amounts, the fits behind them, the plate and calibration."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import chain, islice

import numpy as np

from pepbayes.io.schemas import quantify as schemas
from pepbayes.io.schemas.elution import ALIGNMENT, CHROMATOGRAMS
from pepbayes.io.spectra.selection import spot_names
from pepbayes.report.contents import PageContents
from pepbayes.report.page import as_fine_steps, as_steps, rounded
from pepbayes.report.results import Columns, ResultTable, Row, RunResults, as_columns, in_batches
from pepbayes.report.words import TabSummary, counted, left_out, listed

_TABLE = (
    "sample target status area normalised_area ratio ratio_low ratio_high amount amount_low "
    "amount_high unit retention_time evidence q_value r_squared replicates cv group role"
)
_LINE = (
    "target response slope intercept weighting lod loq unit lowest highest calibrators "
    "calibrators_accepted r_squared"
)
_SUSPECT = ("interference", "poor_fit")
_HARMLESS = ("ok", "absent", "below_loq", "excluded", "unconfirmed")
_LEVELS = 2000  # of a fit's tallest point: finer than a screen shows
_BATCH_FITS = 2000


def add_quantification(results: RunResults, contents: PageContents) -> TabSummary:
    spectra = results[schemas.SPECTRUM_QC].columns()
    calibration = list(results[schemas.CALIBRATION].rows())
    lines = [row for row in calibration if row["source"] == "calibrators"]
    targets = _add_quantities(results[schemas.QUANTITIES], contents)
    contents.add_rows("spots", spectra | {"$well": list(map(_well, spectra["spot"]))}, 0.15)
    contents.add_rows("lines", as_columns(lines, _LINE), 0.1)
    contents.add_table("calibrators", results[schemas.CALIBRATION_POINTS], "", 0.15)

    curves = results[schemas.CURVES]
    listing = curves.columns("spectrum targets statuses")
    chosen = _worth_drawing(listing, targets, contents.max_spectra)
    windows = {
        "fit": chosen,
        "spectrum": [listing["spectrum"][k] for k in chosen],
        "targets": [list(dict.fromkeys(listing["targets"][k])) for k in chosen],
    }
    count = contents.add_rows("windows", windows, 0.1)
    contents.offer("fits", _fits(curves, chosen[:count]))
    contents.add_table("alignment", results[ALIGNMENT], "file status retention_time shift", 0.05)
    if len(results[CHROMATOGRAMS]):
        batch = max(_BATCH_FITS * 10 // len(spectra["sample"]), 50)
        contents.offer("chromatograms", _chromatograms(results[CHROMATOGRAMS], targets, batch))
    contents.add("quantification", {"fits": len(curves), "statuses": schemas.STATUSES})
    summary = TabSummary("quantification", "Quantification")
    _describe(summary, results, list(results[schemas.SPECTRUM_QC].rows()), calibration)
    return summary


def _add_quantities(quantities: ResultTable, contents: PageContents) -> list[str]:
    """Target by target, so that one on the page has all its samples. Returns those targets."""
    places = defaultdict(list)
    for place, row in enumerate(quantities.rows("target")):
        places[row["target"]].append(place)
    table = quantities.columns(_TABLE, islice(chain(*places.values()), contents.max_rows))
    count = contents.add_rows("quantities", table, 0.35, len(quantities))
    return list(dict.fromkeys(table["target"][:count]))


def _describe(
    summary: TabSummary, results: RunResults, spectra: list[Row], calibration: list[Row]
) -> None:
    quantities, statuses = results[schemas.QUANTITIES], Counter[str]()
    targets: dict[str, Counter[str]] = {status: Counter() for status in schemas.STATUSES}
    checks: dict[str, list[Row]] = {"calibrator": [], "qc": [], "blank": []}
    cvs, transferred = [], 0
    for row in quantities.rows("sample target status cv role accepted evidence"):
        transferred += row["status"] == "ok" and row["evidence"] == "transferred"
        statuses[row["status"]] += 1
        targets[row["status"]][row["target"]] += 1
        if row["accepted"] is not None and row["role"] in checks:
            checks[row["role"]].append(row)
        if row["cv"] is not None and row["status"] == "ok":
            cvs.append(row["cv"])
    samples, total = len({row["sample"] for row in spectra}), statuses.total()
    summary.figures += [
        (f"{samples:,}", f"samples in {counted(len(spectra), 'spectrum', 'spectra')}"),
        (f"{len(calibration):,}", "targets"),
        (f"{statuses['ok']:,}", f"of {total:,} values are ok"),
    ]
    sentences = []
    if transferred:
        sentences.append(f"{transferred:,} of those were identified only in other runs.")
    if low := statuses["absent"] + statuses["below_loq"]:
        sentences.append(f"{counted(low, 'value')} below the limit of detection or quantification.")
    if unconfirmed := statuses["unconfirmed"]:
        sentences.append(f"{counted(unconfirmed, 'value')} missing, as no peak could be confirmed.")
    if cvs:
        sentences.append(f"Replicates agree to a median CV of {np.median(cvs):.1%}.")
    if lines := [row for row in calibration if row["source"] == "calibrators"]:
        worst = min(row["r_squared"] or 0 for row in lines)
        sentences.append(
            f"{counted(len(lines), 'calibration line')}, with R² of {worst:.3f} or more."
        )
    errors = [row["mass_error_ppm"] for row in spectra if row["mass_error_ppm"] is not None]
    if errors:
        sentences.append(f"The median mass error is {np.median(errors):+.1f} ppm.")
    if checks["qc"]:
        passed = sum(row["accepted"] for row in checks["qc"])
        sentences.append(f"{passed:,} of {counted(len(checks['qc']), 'QC value')} pass.")
    summary.findings.append(" ".join(sentences))

    summary.problems += quantities.warnings
    summary.problems += left_out(spectra, schemas.STATUSES, ("spectrum", "spectra"))
    unused = {row["status"] for row in spectra}
    for status, count in statuses.most_common():
        if status not in (*_HARMLESS, *unused):
            whose = listed((name for name, _ in targets[status].most_common()), 3)
            meaning = schemas.STATUSES[status]
            summary.problems.append(f"{counted(count, 'value')} “{status}”, of {whose}. {meaning}")
    faults = (
        ("calibrator value", "out of tolerance"),
        ("QC value", "out of tolerance"),
        ("blank value", "not empty"),
    )
    for rows, (noun, fault) in zip(checks.values(), faults, strict=True):
        if failed := [f"{row['target']} in {row['sample']}" for row in rows if not row["accepted"]]:
            summary.problems.append(f"{counted(len(failed), noun)} {fault}: {listed(failed, 3)}.")


def _well(spot: str | None) -> list[int] | None:
    """The row and column of a spot such as `B12`, from 0."""
    match = re.fullmatch(r"([A-Z]{1,2})(\d{1,2})", (spot_names(spot or "")[1] or "").upper())
    if not match:
        return None
    row = (
        ord(match[1][-1])
        - ord("A")
        + (26 * (ord(match[1][0]) - ord("A") + 1) if match[1][1:] else 0)
    )
    return [row, int(match[2]) - 1]


def _worth_drawing(listing: Columns, targets: list[str], limit: int) -> list[int]:
    """Suspect fits first, though not more than half of all; then the others, as in the table."""
    rank = {name: place for place, name in enumerate(targets)}
    ranks = [min(rank.get(name, len(rank)) for name in names) for names in listing["targets"]]
    order = np.argsort(ranks, kind="stable").tolist()
    suspect = [k for k in order if set(listing["statuses"][k]) & set(_SUSPECT)]
    return list(dict.fromkeys([*suspect[: limit // 2], *order]))[:limit]


def _fits(curves: ResultTable, chosen: Sequence[int]) -> Iterator[tuple[int, Row]]:
    """Heights are whole steps of `unit`, and every curve is given as its differences."""
    for some in in_batches(chosen, _BATCH_FITS):
        for number, row in zip(some, curves.picked(some), strict=True):
            unit = float(np.abs(row["observed"]).max(initial=0)) / _LEVELS or 1.0
            heights = np.concatenate([row["observed"], row["baseline"], row["components"]])
            details = {
                **{name: row[name] for name in ("ions", "statuses")},
                "r_squared": rounded(row["r_squared"], 7),
                "areas": rounded(row["areas"], 7),
                "unit": unit,
                "mzSteps": as_fine_steps(row["mz"], 1e-5),
                "curveSteps": as_steps(heights.reshape(-1, len(row["mz"])), unit),
            }
            yield number, details


def _chromatograms(
    table: ResultTable, targets: list[str], batch: int
) -> Iterator[tuple[str, list[Row]]]:
    """A target's trace in each run, in thousandths of its `height`."""
    names = "spectrum sample times intensities start end expected_time identified_times evidence"
    for some in in_batches(targets, batch):
        found = table.grouped("target", some, names)
        for target in filter(found.get, some):
            for run in found[target]:
                intensities = np.array(run.pop("intensities"))
                height = intensities.max(initial=0)
                run["timeSteps"] = as_fine_steps(run.pop("times"), 0.01)
                run["shareSteps"] = as_steps(intensities, height / 1000 or 1)
                run["height"] = rounded(height)
                for name in ("start", "end", "expected_time", "identified_times"):
                    run[name] = np.round(np.array(run[name], np.float64), 2)
            yield target, found[target]
