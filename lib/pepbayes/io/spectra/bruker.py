"""Bruker flex MALDI-TOF acquisitions: a `fid` of counts by flight time, and its `acqu`."""

import os
import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from pepbayes.errors import InputError
from pepbayes.io.numbers import parse_number
from pepbayes.io.spectra.binary import to_numbers
from pepbayes.io.spectra.points import SpectrumFault, check_size, clean_points
from pepbayes.io.text import AnyPath, read_chunks, read_text
from pepbayes.spectrum import Floats, Spectrum

_FIELD = re.compile(r"^##[$.]?([^=\n]+)=(.*(?:\n(?!##).*)*)", re.MULTILINE)
_HPC = re.compile(r"VectorDouble \d+ (.*?) c2 ")
_CUBIC = re.compile(r"CTOF2CalibrationConstants((?: \S+){7})")
_EXPORT = "Export it as mzML or mzXML with flexAnalysis, CompassXport or msconvert"

Fields = dict[str, str]


def find_acquisitions(path: AnyPath) -> list[Path]:
    """The folders that hold a `fid`, in a tree or beside one of its files, in natural order."""
    if not os.path.isdir(path):
        return [Path(path).parent]
    folders = (top for top, _, names in os.walk(path) if {"fid", "fid.gz"} & set(names))
    return [Path(folder) for folder in sorted(folders, key=_natural)]


def read_bruker(path: AnyPath) -> Iterator[Spectrum]:
    """One spectrum for each acquisition in the tree."""
    for index, folder in enumerate(find_acquisitions(path)):
        try:
            spectrum = _spectrum(folder)
        except ValueError as fault:
            raise InputError(str(fault), file=folder, remedy=_EXPORT) from None
        name = (folder.relative_to(path) if os.path.isdir(path) else Path()) / "fid"
        yield replace(spectrum, index=index, native_id=f"file={name}")


def _spectrum(folder: Path) -> Spectrum:
    text = read_text(_member(folder, "acqu", "acqus"))
    fields = {
        key.upper(): " ".join(value.split()).strip("<> ") for key, value in _FIELD.findall(text)
    }
    points = int(_number(fields, "TD"))
    check_size(points)
    data = next(read_chunks(_member(folder, "fid"), 4 * max(points, 1)), b"")
    counts = to_numbers(data, ">i4" if _number(fields, "BYTORDA") else "<i4")
    if len(counts) < points:
        raise SpectrumFault(f"fid is cut short: it holds {len(counts)} of {points} points")
    with np.errstate(all="ignore"):
        mz = _calibrate(len(counts), fields)
    if not (np.isfinite(mz).all() and mz.any()) or (np.diff(mz[mz > 0]) <= 0).any():
        raise SpectrumFault("its calibration does not give a rising m/z axis")
    return Spectrum(
        *clean_points(mz, counts, drop_zeros=False, one_curve=True),
        title=fields.get("CMT1", ""),
        ms_level=1,
        polarity="negative" if fields.get("IONIZATION MODE", "").endswith("-") else "positive",
        centroided=False,
        analyzer="high_resolution",
        spot=fields.get("SPOTNO") or fields.get("PATCHNO", ""),
    )


def _calibrate(points: int, fields: Fields) -> Floats:
    """Solve time = ML2 + sqrt(1e12 / ML1) u + ML3 u^2 + A3 u^3 for u = sqrt(m/z + offset).

    Older instruments have neither A3 nor the offset. `NTBCal` gives those, and the other
    constants with all their digits: `DELAY` alone is cut to whole nanoseconds.
    """
    lift = _number(fields, "LIFT1", 0) and _number(fields, "LIFT2", 0)
    if lift or _number(fields, "TLIFT", 0) or _number(fields, "SPTYPE", 0):
        raise SpectrumFault("is a LIFT or PSD spectrum, whose calibration cannot be reproduced")
    if "CTOF2CalibrationConstants" not in fields.get("NTBCAL", ""):
        constants = [_number(fields, key) for key in ("DELAY", "DW", "ML2", "ML1", "ML3")] + [0, 0]
    elif stated := _CUBIC.search(fields["NTBCAL"]):
        constants = [parse_number(word) for word in stated[1].split()]
    else:
        raise SpectrumFault("has a cubic calibration without its constants")
    delay_ns, step_ns, zero_ns, scale, quadratic, cubic, offset = constants
    linear = np.sqrt(np.divide(1e12, scale))
    flight = np.maximum(delay_ns + step_ns * np.arange(points) - zero_ns, 0)
    root = 2 * flight / (linear + np.sqrt(linear**2 + 4 * quadratic * flight))
    if cubic:
        excess = np.polynomial.Polynomial([0, linear, quadratic, cubic])
        for _ in range(8):  # Newton's method, from the root without the small cubic term
            root -= (excess(root) - flight) / excess.deriv()(root)
        if not np.allclose(excess(root), flight, rtol=1e-10):
            raise SpectrumFault("has a cubic calibration that does not cover its times")
    mz = root**2 - offset
    if fields.get("HPCLUSE") == "yes" and _number(fields, "HPCLORD", 0):
        return _high_precision(mz, fields)
    return mz


def _high_precision(mz: Floats, fields: Fields) -> Floats:
    """Bruker's HPC: a polynomial in m/z corrects the range that was calibrated."""
    if not (match := _HPC.search(fields.get("HPCSTR", ""))):
        raise SpectrumFault("has a high-precision calibration without its coefficients")
    coefficients = [parse_number(word) for word in match[1].split()]
    inside = (mz >= _number(fields, "HPCLBLO")) & (mz <= _number(fields, "HPCLBHI"))
    return np.sort(np.where(inside, mz - np.polyval(coefficients[::-1], mz), mz))


def _number(fields: Fields, key: str, default: float | None = None) -> float:
    if key in fields:
        return parse_number(fields[key])
    if default is None:
        raise SpectrumFault(f"acqu has no {key}")
    return default


def _member(folder: Path, *names: str) -> Path:
    for name in (*names, *(f"{name}.gz" for name in names)):
        if (folder / name).is_file():
            return folder / name
    raise InputError(f"has no file '{names[0]}'", file=folder, remedy="Copy the whole folder")


def _natural(path: str) -> list[str]:
    """`0_A2` comes before `0_A10`."""
    return [part.zfill(12) if part.isdigit() else part for part in re.split(r"(\d+)", path)]
