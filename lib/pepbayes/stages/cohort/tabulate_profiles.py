"""The matrix of samples by peaks, from processed spectra."""

from collections import Counter
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from pepbayes.cohort.cautions import Caution, listed
from pepbayes.cohort.matrix import MeasuredRows, tabulate
from pepbayes.cohort.samples import Measure
from pepbayes.errors import InputError
from pepbayes.io.cohort.models import read_protocol
from pepbayes.io.cohort.work import MatrixFiles, read_profiles, write_matrix
from pepbayes.io.schemas.cohort import SPECTRUM_QC
from pepbayes.roster import Roster, Sample
from pepbayes.signal.profile.binning import bin_peaks, peak_heights
from pepbayes.signal.profile.peaks import PickedPeaks
from pepbayes.signal.profile.widths import FWHM_PER_SIGMA
from pepbayes.spectrum import Floats

_HEIGHT_UNIT = 2.0**-20
"""Whole numbers of it add up to the same sum in any order, and so at any chunk size."""
_PEAK_LISTS = ("peak_mz", "peak_snr", "peak_width")


def tabulate_profiles(
    protocol: Path, profiles: Sequence[Path], out: MatrixFiles, roster: Roster, min_fraction: float
) -> None:
    """Bin the peaks of all spectra, then measure every profile at each of them."""
    surveyed = read_protocol(protocol)
    axis, columns = surveyed.axis, ["row", *(column.name for column in SPECTRUM_QC.columns)]
    qc = list(read_profiles(profiles, [*columns, *_PEAK_LISTS]))
    order = np.argsort([row["row"] for row in qc], kind="stable")
    picked = [PickedPeaks(*map(row.pop, _PEAK_LISTS)) for row in qc]
    shared = bin_peaks(axis, [picked[at] for at in order if qc[at]["status"] == "ok"], min_fraction)
    if not len(shared.mz):
        raise InputError(
            f"no peak is in {min_fraction:.0%} of the spectra",
            remedy="Lower 'min_fraction' or 'min_snr' under 'processing'",
        )
    widths = surveyed.width.at(shared.mz)
    decimals = 2 if widths.min() > 1 else 4
    mz, sheet_rows = shared.mz.round(decimals), [row.pop("row") for row in qc]
    samples, values = (
        [roster.samples[row] for row in sheet_rows],
        np.full((len(qc), len(mz)), np.nan),
    )
    sums: dict[str, Floats] = {}
    for at, row in enumerate(read_profiles(profiles, ["profile"])):
        if len(profile := row["profile"]):
            values[at] = peak_heights(axis, profile, mz)
            total = sums.setdefault(samples[at].label, np.zeros((2, len(axis))))
            total += np.rint(np.nan_to_num(profile) / _HEIGHT_UNIT), np.isfinite(profile)
    with np.errstate(invalid="ignore"):
        means = {label: _HEIGHT_UNIT * sums[label][0] / sums[label][1] for label in sorted(sums)}
    spectra = {
        "class": [label for label in means for _ in axis],
        "mz": np.tile(axis, len(means)),
        "intensity": np.concatenate(list(means.values())),
    }
    peaks = shared._asdict() | {
        "peak": [f"{each:.{decimals}f}" for each in mz],
        "mz": mz,
        "sigma": widths / FWHM_PER_SIGMA,
    }
    cautions = _spectrum_cautions(qc, samples, sheet_rows, surveyed.reference is not None)
    measured = MeasuredRows(
        [samples[at] for at in order], [qc[at] for at in order], values[order], peaks, Measure()
    )
    write_matrix(out, *tabulate(measured, roster, cautions), spectra)


def _spectrum_cautions(
    qc: list[dict[str, Any]], samples: list[Sample], sheet_rows: list[int], aligning: bool
) -> Iterable[Caution]:
    rows = list(zip(qc, samples, sheet_rows, strict=True))
    if aligning and (names := [sample.name for row, sample, _ in rows if row["aligned_on"] == 0]):
        yield Caution(
            "not_aligned",
            f"Too few peaks matched to align the spectra of {listed(sorted(names))}, so they are "
            "used as calibrated. If they are far off, raise 'max_shift_widths'.",
        )
    scans = Counter(sheet_rows)
    if files := [row["file"] for row, _, at in rows if scans[at] > 1 and not row["spot"]]:
        yield Caution(
            "scans_averaged",
            f"Several spectra of {listed(sorted(files))} were averaged as replicates. If they are "
            "different samples, give each a row with a column 'scans'.",
        )
