"""The quantification tab: amounts, the fits behind them, the plate and calibration."""

import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice

import numpy as np

from pepbayes.io.schemas import quantify as schemas
from pepbayes.io.spectra.selection import spot_names
from pepbayes.io.tables import count_rows, pick_rows, read_metadata, read_rows
from pepbayes.report.page import rounded
from pepbayes.report.part import Part, Row, Source, columns_of, counted, left_out, listed

_TABLE = (
    "sample target status area ratio ratio_low ratio_high amount amount_low amount_high unit "
    "r_squared replicates cv group role"
)
_SUSPECT = ("interference", "poor_fit")
_HARMLESS = ("ok", "absent", "below_loq", "excluded")
_LEVELS = 2000  # of a fit's tallest point: finer than a screen shows


def quantification_part(source: Source, room: int) -> Part:
    part = Part("quantification", "Quantification", room)
    spectra, calibration = source.rows(schemas.SPECTRUM_QC), source.rows(schemas.CALIBRATION)
    _describe(part, source, spectra, calibration)

    rows = list(
        islice(read_rows(source.path(schemas.QUANTITIES), schemas.QUANTITIES), source.max_rows)
    )
    part.add_first(
        "quantities", lambda n: columns_of(rows[:n], schemas.QUANTITIES, _TABLE), len(rows), 0.3
    )
    part.add_first("spots", lambda n: _spots(spectra[:n]), min(len(spectra), source.max_rows), 0.2)
    points = source.rows(schemas.CALIBRATION_POINTS)
    part.add_first(
        "calibrators",
        lambda n: columns_of(points[:n], schemas.CALIBRATION_POINTS),
        len(points),
        0.2,
    )

    path = source.directory / schemas.CURVES_FILE
    listing = list(read_rows(path, schemas.CURVES, ["spectrum", "targets", "statuses"]))
    chosen = _worth_drawing(listing, source.max_spectra)
    drawn = chosen[: part.add_pages("fits", _fits(source, chosen), 0.9)]
    data = {
        "quantities": count_rows(source.path(schemas.QUANTITIES), schemas.QUANTITIES),
        "fits": len(listing),
        "drawn": [
            [listing[k]["spectrum"], list(dict.fromkeys(listing[k]["targets"]))] for k in drawn
        ],
        "calibration": columns_of(
            [row for row in calibration if row["source"] == "calibrators"], schemas.CALIBRATION
        ),
        "statuses": schemas.STATUSES,
    }
    part.add("quantification", data)
    return part


def _describe(part: Part, source: Source, spectra: list[Row], calibration: list[Row]) -> None:
    path, statuses = source.path(schemas.QUANTITIES), Counter[str]()
    targets: dict[str, Counter[str]] = {status: Counter() for status in schemas.STATUSES}
    checks: dict[str, list[Row]] = {"calibrator": [], "qc": [], "blank": []}
    cvs = []
    names = ["sample", "target", "status", "cv", "role", "accepted"]
    for row in read_rows(path, schemas.QUANTITIES, names):
        statuses[row["status"]] += 1
        targets[row["status"]][row["target"]] += 1
        if row["accepted"] is not None and row["role"] in checks:
            checks[row["role"]].append(row)
        if row["cv"] is not None and row["status"] == "ok":
            cvs.append(row["cv"])
    samples, total = len({row["sample"] for row in spectra}), statuses.total()
    part.figures += [
        (f"{samples:,}", f"samples in {counted(len(spectra), 'spectrum', 'spectra')}"),
        (f"{len(calibration):,}", "targets"),
        (f"{statuses['ok']:,}", f"of {total:,} values are ok"),
    ]
    sentences = []
    if low := statuses["absent"] + statuses["below_loq"]:
        sentences.append(f"{counted(low, 'value')} below the limit of detection or quantification.")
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
    part.findings.append(" ".join(sentences))

    part.problems += read_metadata(path, schemas.QUANTITIES).get("warnings", [])
    part.problems += left_out(spectra, schemas.STATUSES)
    unused = {row["status"] for row in spectra}
    for status, count in statuses.most_common():
        if status not in (*_HARMLESS, *unused):
            whose = listed((name for name, _ in targets[status].most_common()), 3)
            meaning = schemas.STATUSES[status]
            part.problems.append(f"{counted(count, 'value')} “{status}”, of {whose}. {meaning}")
    faults = (
        ("calibrator value", "out of tolerance"),
        ("QC value", "out of tolerance"),
        ("blank value", "not empty"),
    )
    for rows, (noun, fault) in zip(checks.values(), faults, strict=True):
        if failed := [f"{row['target']} in {row['sample']}" for row in rows if not row["accepted"]]:
            part.problems.append(f"{counted(len(failed), noun)} {fault}: {listed(failed, 3)}.")


def _spots(spectra: list[Row]) -> Row:
    return columns_of(spectra, schemas.SPECTRUM_QC) | {"well": [_well(r["spot"]) for r in spectra]}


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


def _worth_drawing(listing: list[Row], limit: int) -> list[int]:
    """Suspect fits first, though not more than half of all; then the others in order."""
    suspect = [k for k, row in enumerate(listing) if set(row["statuses"]) & set(_SUSPECT)]
    return list(dict.fromkeys([*suspect[: limit // 2], *range(len(listing))]))[:limit]


def _fits(source: Source, chosen: list[int]) -> Iterator[Row]:
    """Heights are whole steps of `unit`, and every curve is given as its differences."""
    path, arrays = (
        source.directory / schemas.CURVES_FILE,
        ("mz", "observed", "baseline", "components"),
    )
    fits = {}
    for number, row in zip(
        sorted(chosen), pick_rows(path, schemas.CURVES, sorted(chosen), arrays), strict=True
    ):
        unit = float(np.abs(row["observed"]).max(initial=0)) / _LEVELS or 1.0
        curves = np.concatenate([row[name] for name in arrays[1:]]).reshape(-1, len(row["mz"]))
        levels = np.clip(np.rint(np.nan_to_num(curves / unit)), -1e9, 1e9).astype(np.int32)
        fits[number] = {
            **{name: row[name] for name in ("ions", "statuses", "r_squared")},
            "areas": rounded(row["areas"]),
            "unit": unit,
            "mzSteps": np.diff(np.rint(row["mz"] * 1e4).astype(np.int64), prepend=0),
            "curveSteps": np.diff(levels, prepend=0),
        }
    return (fits[number] for number in chosen)
