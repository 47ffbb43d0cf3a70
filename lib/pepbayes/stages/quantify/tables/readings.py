"""The readings of all chunks, joined: by target for the assay, and by spectrum for its QC row."""

import math
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from pepbayes.io.schemas.quantify import READINGS, SCANS
from pepbayes.io.tables import read_arrays, read_rows
from pepbayes.quantification.lc.rivals import find_contested, find_outshone, find_swapped
from pepbayes.quantification.observations import DETECTED, FLAGGED, Observation, observe_area
from pepbayes.quantification.readings import NUMBERS, TargetReading
from pepbayes.quantification.results import FWHM_PER_WIDTH
from pepbayes.quantification.targets import Target
from pepbayes.spectrum import Floats
from pepbayes.stages.quantify.plan.samples import SampleRow


class Readings:
    """Every target in every spectrum, held as arrays of spectra by targets."""

    def __init__(
        self,
        rows: Sequence[SampleRow],
        targets: Sequence[Target],
        scans: Sequence[Path],
        readings: Sequence[Path],
    ) -> None:
        self.rows, self._targets = rows, targets
        self._scans = {row["spectrum"]: row for path in scans for row in read_rows(path, SCANS)}
        shape = (len(rows), len(targets))
        self._fields: dict[str, np.ndarray] = {name: np.full(shape, np.nan) for name in NUMBERS}
        self._fields["status"] = np.full(shape, "not_found", dtype=object)
        self._fields["standard_status"] = np.full(shape, "", dtype=object)
        self._fields["evidence"] = np.full(shape, "", dtype=object)
        places = {target.name: place for place, target in enumerate(targets)}
        for path in readings:
            table = read_arrays(path, READINGS.with_extra(NUMBERS))
            if len(table["target"]):
                cells = table["spectrum"], [places[name] for name in table["target"]]
                for name, values in self._fields.items():
                    values[cells] = table[name]
        fractions = np.array([row.fraction for row in rows])
        for runs in (np.flatnonzero(fractions == each) for each in set(fractions)):
            self._flag_displaced(runs)
            self._doubt_absences(runs)
        self._statuses = [self._status(spectrum) for spectrum in range(len(rows))]

    def areas(self, place: int) -> list[Observation]:
        """One target's, in each spectrum."""
        columns = [self._fields[name][:, place].tolist() for name in TargetReading._fields[1:]]
        name = self._targets[place].name
        return [
            observe_area(TargetReading(name, *values), status == "no_signal")
            if status in ("ok", "no_signal")
            else observe_area(TargetReading(name, status))
            for status, values in zip(self._statuses, zip(*columns, strict=True), strict=True)
        ]

    def peak_areas(self) -> Floats:
        """Of the natives' sound elution peaks, and NaN elsewhere."""
        natives = np.array([not target.natives for target in self._targets], dtype=bool)
        sound = (self._fields["status"] == "ok") & np.isfinite(self._fields["retention_time"])
        return np.where(sound & natives, self._fields["area"], np.nan)

    def spectrum_qc(self, factors: Floats) -> Iterator[dict[str, Any]]:
        mz = np.array([target.ion.mz for target in self._targets])
        for spectrum, row in enumerate(self.rows):
            scans = self._scans.get(spectrum, {"spot": row.spot})
            record = {name: value for name, value in scans.items() if name != "blind"}
            record |= {"spectrum": spectrum, "sample": row.sample, "file": row.file.given}
            record |= {"status": self._statuses[spectrum], "group": row.group, "role": row.role}
            record["normalisation"] = factors[spectrum]
            yield record | (self._quality(spectrum, mz) if scans.get("scans") else {})

    def warnings(self) -> Iterator[str]:
        """Of faults that a table of statuses would not make plain."""
        blind = [self.rows[at] for at, scans in sorted(self._scans.items()) if scans["blind"]]
        if blind:
            yield (
                f"All the MS1 scans of {_some(blind)} were averaged, since neither the file nor "
                "the sheet tells spots apart. If they are of several samples, add a column 'scans'."
            )
        missing = [self.rows[at] for at, scans in sorted(self._scans.items()) if not scans["scans"]]
        if missing:
            asked = " ".join(filter(None, (missing[0].spot, missing[0].scans)))
            yield (
                f"No scan of {_some(missing)} was selected{f' by {asked!r}' if asked else ''}. "
                "Check the columns 'spot' and 'scans'; spectrum_qc lists the rows as not_found."
            )

    def _flag_displaced(self, runs: np.ndarray) -> None:
        names = ("area", "rival_area", "rival_lag_s", "evidence")
        areas, rivals, lags, evidence = (self._fields[name][runs] for name in names)
        shares, statuses = rivals / np.where(areas > 0, areas, np.nan), self._fields["status"]
        swapped = find_swapped(shares, lags, evidence == "identified")
        for run, target in np.argwhere(swapped | find_outshone(areas, rivals)):
            if statuses[runs[run], target] in DETECTED:
                statuses[runs[run], target] = "displaced"

    def _doubt_absences(self, runs: np.ndarray) -> None:
        """Nothing at the chosen time proves little, if the runs disagree on that time."""
        statuses, evidence = (self._fields[name][runs] for name in ("status", "evidence"))
        contested = find_contested(evidence == "identified", statuses == "displaced")
        places, targets = np.nonzero(contested & (statuses == "absent"))
        for name, value in TargetReading("", "unconfirmed")._asdict().items():
            if name in self._fields:
                self._fields[name][runs[places], targets] = value

    def _status(self, spectrum: int) -> str:
        if self.rows[spectrum].exclude:
            return "excluded"
        scans, statuses = self._scans[spectrum], set(self._fields["status"][spectrum])
        if not scans["scans"]:
            return "not_found"
        if scans["centroided"] is None:
            return "empty"
        if statuses in ({"out_of_range"}, {"not_found"}):
            return statuses.pop()
        unseen = statuses and statuses <= {"absent", "out_of_range", "not_found"}
        return "no_signal" if unseen else "ok"

    def _quality(self, spectrum: int, mz: np.ndarray) -> dict[str, Any]:
        statuses = self._fields["status"][spectrum].tolist()
        seen = np.array([status in DETECTED for status in statuses], dtype=bool)
        shift, width, lag, area, blank_error, r_squared = (
            self._fields[name][spectrum, seen]
            for name in ("shift", "width", "lag", "area", "blank_error", "r_squared")
        )
        resolving_powers = mz[seen] / (FWHM_PER_WIDTH * np.hypot(width, lag))
        evidence = self._fields["evidence"][spectrum, seen].tolist()
        return {
            "targets_detected": int(seen.sum()),
            "targets_identified": evidence.count("identified"),
            "targets_transferred": evidence.count("transferred"),
            "targets_flagged": sum(status in FLAGGED for status in statuses),
            "mass_error_ppm": _median(1e6 * (shift + lag) / mz[seen]),
            "resolving_power": None
            if self._scans[spectrum]["centroided"]
            else _median(resolving_powers),
            "signal_to_noise": _median(area / blank_error),
            "r_squared": _median(r_squared),
        }


def _median(values: np.ndarray) -> float:
    values = values[~np.isnan(values)]
    return float(np.median(values)) if len(values) else math.nan


def _some(rows: Sequence[SampleRow]) -> str:
    return rows[0].file.given + (f" (and {len(rows) - 1} more rows)" if len(rows) > 1 else "")
