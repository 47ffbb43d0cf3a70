"""Mascot generic format. Spectra are told apart by position, never by title."""

import logging
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from pepbayes.chemistry.elements import PROTON
from pepbayes.errors import InputError
from pepbayes.io import limits
from pepbayes.io.atomic import atomic_path
from pepbayes.io.numbers import is_number, parse_number
from pepbayes.io.spectra import scans
from pepbayes.io.spectra.points import NO_POINTS, BadValue, SpectrumFault, check_size, clean_points
from pepbayes.io.text import AnyPath, excerpt, read_blocks
from pepbayes.spectrum import Floats, Spectrum

_MARK_END = re.compile(r"[Ii][Oo][Nn][Ss][ \t\xa0]*\n")
_CHARGE = re.compile(r"([+-]?)(\d{1,3})(?:[.,]0+(?!\d))?([+-]?)")
_CHARGE_GLUE = re.compile(r"(?:[\s,;/]|and|or)*", re.IGNORECASE)
_RANGE = re.compile(r"(?<=\d)\s*-\s*(?=\d)")
_COMMENTS = ("#", ";", "!", "/")
_REMARK = re.compile(r"(?<!\.)#")  # 1.#INF is no number with a remark
_TAB_TO_SPACE = bytes.maketrans(b"\t", b" ")
_IN_NUMBERS = b"0123456789.eE+-"
_POINT_THEN_COMMA = re.compile(r"\s*\d+\.\d*,")
_INHERITED = ("CHARGE", "INSTRUMENT", "IONMODE")
_ELECTRON_METHODS = re.compile(r"\b(ETHCD|ETD|ECD|EAD)\b")
_METHOD_KEYS = ("INSTRUMENT", "ACTIVATION", "ACTIVATIONMETHOD", "FRAGMENTATION")
_PEAK_START = re.compile(r"[\d.,]+[\s,;]+\d")  # a key may start with a digit too: 1/K0


class _Precursors(NamedTuple):
    mz: tuple[float, ...]
    charges: tuple[int, ...]
    """Of the first."""
    negative: bool


def read_mgf(path: AnyPath) -> Iterator[Spectrum]:
    """Stream the spectra of an MGF."""
    chimeric = 0
    for index, (line, defaults, body) in enumerate(_entries(path)):
        try:
            check_size(body.count("\n"))
        except SpectrumFault as error:
            place = f"spectrum {index + 1} (from line {line})"
            raise InputError(str(error), file=path, place=place, remedy="Check the file") from None
        spectrum = _spectrum(index, line, defaults, body)
        chimeric += bool(spectrum.selected_mz)
        yield spectrum
    if chimeric:
        logging.getLogger("pepbayes").warning(
            f"{path}: {chimeric:,} of its spectra have several PEPMASS lines, and the first of "
            "each is taken as the precursor."
        )


def write_mgf(path: AnyPath, spectra: Iterable[Spectrum]) -> None:
    """Write spectra with every digit that reading them back needs."""
    with atomic_path(path) as temporary, open(temporary, "w", encoding="utf-8") as file:
        for spectrum in spectra:
            fields = {
                "TITLE": " ".join(spectrum.title.split()),
                "PEPMASS": spectrum.precursor_mz,
                "CHARGE": " and ".join(f"{charge}+" for charge in spectrum.charges),
                "IONMODE": "negative" if spectrum.polarity == "negative" else None,
                "RTINSECONDS": spectrum.retention_time,
                "SCANS": spectrum.scans,
                "SEQ": spectrum.label,
            }
            lines = [f"{key}={value}" for key, value in fields.items() if value not in (None, "")]
            lines += map("{} {}".format, spectrum.mz.tolist(), spectrum.intensity.tolist())
            file.write("\n".join(["BEGIN IONS", *lines, "END IONS\n"]))


def _entries(path: AnyPath) -> Iterator[tuple[int, dict[str, str], str]]:
    """Each spectrum's first line number, the file's defaults, and its text."""
    defaults: dict[str, str] = {}
    pending, inside, line, begun = "", False, 1, 0
    for block in read_blocks(path):
        position = 0
        for match in _MARK_END.finditer(block):
            start = block.rfind("\n", 0, match.start()) + 1
            mark = block[start : match.start()].strip().upper()
            if mark not in ("BEGIN", "END"):
                continue
            text, pending, position = pending + block[position:start], "", match.end()
            line += text.count("\n")
            if inside == (mark == "BEGIN"):
                missing = "END IONS" if inside else "BEGIN IONS"
                cause = f"{mark} IONS has no {missing} before it"
                raise InputError(cause, file=path, place=f"line {line}", remedy=f"Add {missing}")
            if inside:
                yield begun, defaults, text
            else:
                begun = line
                defaults |= {k: v for k, v in _split(text)[0].items() if k in _INHERITED}
            inside, line = not inside, line + 1
        pending += block[position:]
        if len(pending) > limits.MAX_SPECTRUM_BYTES:
            cause = f"a spectrum passes the limit of {limits.MAX_SPECTRUM_BYTES // limits.MIB} MiB"
            raise InputError(cause, file=path, place=f"line {line}", remedy="Check the file")
    if inside or "BEGIN IONS".startswith(pending.strip().upper() or "-"):
        raise InputError(
            "is cut short: the last spectrum has no END IONS",
            file=path,
            place=f"line {begun if inside else line}",
            remedy="Copy or export the file again",
        )


def _split(text: str) -> tuple[dict[str, str], list[str]]:
    """The fields, and the other lines that are not comments. `PEPMASS` may have several lines."""
    fields: dict[str, str] = {}
    others = []
    for line in map(str.strip, text.split("\n")):
        if line and not line.startswith(_COMMENTS):
            key, equals, value = line.partition("=")
            if not equals or _PEAK_START.match(key):
                others.append(line)
            elif (key := key.strip().upper()) == "PEPMASS" and key in fields:
                fields[key] += "\n" + value.strip()
            else:
                fields[key] = value.strip()
    return fields, others


def _spectrum(index: int, line: int, defaults: dict[str, str], body: str) -> Spectrum:
    end_of_fields = body.find("\n", max(body.rfind("="), 0)) + 1
    own, early_peaks = _split(body[:end_of_fields])
    fields = defaults | own
    mz, intensity, fault = NO_POINTS, NO_POINTS, ""
    precursors = _Precursors((), (), negative=False)
    try:
        precursors = _precursors(own, defaults)
        points = parse_peaks("\n".join([*early_peaks, body[end_of_fields:]]))
        mz, intensity = clean_points(points[:, 0], points[:, 1], drop_zeros=True)
    except ValueError as error:
        fault = f"{error} (in the entry from line {line})"
    method = " ".join(fields.get(key, "") for key in _METHOD_KEYS).upper()
    electrons = _ELECTRON_METHODS.search(method)
    level = fields.get("MSLEVEL", "")
    negative = precursors.negative or fields.get("IONMODE", "").lower()[:3] == "neg"
    mobility = (fields.get("1/K0") or fields.get("ION_MOBILITY", "")).rpartition(" ")[2]
    return Spectrum(
        mz,
        intensity,
        precursor_mz=precursors.mz[0] if precursors.mz else None,
        charges=precursors.charges,
        index=index,
        native_id=f"index={index}",
        title=fields.get("TITLE", ""),
        scans=fields.get("SCANS") or fields.get("SCANS[0]", ""),
        ms_level=int(level) if level in ("1", "3") else 2,
        retention_time=_retention_time(fields),
        polarity="negative" if negative else None,
        activation=electrons[1].replace("ETHCD", "EThcD") if electrons else "",
        label=fields.get("SEQ", ""),
        fault=fault,
        selected_mz=precursors.mz if len(precursors.mz) > 1 else (),
        mobility=parse_number(mobility) if mobility and is_number(mobility) else None,
    )


def _precursors(fields: dict[str, str], defaults: dict[str, str]) -> _Precursors:
    """Each `PEPMASS` line is an m/z, then perhaps an intensity and a charge."""
    lines = [_numbers_of(line) for line in fields.get("PEPMASS", "").split("\n")]
    lines = [words for words in lines if words and scans.number(words[0])]
    mz = tuple(dict.fromkeys(parse_number(words[0]) for words in lines))
    beside = " ".join(lines[0][2:]) if lines else ""
    stated = (beside, fields.get("CHARGE")) if len(mz) > 1 else (fields.get("CHARGE"), beside)
    charge = stated[0] or stated[1] or defaults.get("CHARGE", "")
    if charge.lower() == "mr":  # the masses are neutral, so they are read as singly charged
        return _Precursors(tuple(mass + PROTON for mass in mz), (1,), negative=False)
    return _Precursors(mz, *_charges(charge))


def parse_peaks(text: str) -> Floats:
    """Rows of m/z and intensity. A peak without an intensity has 1."""
    lines = text.count("\n")
    layout = text.encode().translate(_TAB_TO_SPACE, _IN_NUMBERS)
    if layout == b" \n" * lines:
        with suppress(ValueError):
            return np.fromstring(text, sep=" ").reshape(lines, 2)
    rows = []
    for line in _split(text)[1]:
        words = [*_numbers_of(_REMARK.split(line)[0])[:2], "1"]
        try:
            rows.append((parse_number(words[0]), parse_number(words[1])))
        except (ValueError, IndexError):
            raise BadValue(f"{excerpt(line)} is neither a peak nor a field") from None
    return np.array(rows, np.float64).reshape(-1, 2)


def _numbers_of(text: str) -> list[str]:
    """Split at spaces, or at commas where those cannot be decimal marks."""
    words = text.split()
    lone_pair = len(words) == 1 and _POINT_THEN_COMMA.match(text)
    if lone_pair or ("." in text and not all(map(is_number, words[:2]))):
        text = text.replace(",", " ")
    return text.replace(";", " ").split()


def _charges(text: str) -> tuple[tuple[int, ...], bool]:
    """The charges without sign, and whether they are negative."""
    if text.lower() in ("na", "nan", "none", "null", "unknown", "?", "+"):
        return (), False
    if not _CHARGE_GLUE.fullmatch(_CHARGE.sub(" ", text)):
        raise BadValue(f"{excerpt(text)} is not a charge")
    found = [match for match in _CHARGE.findall(text) if int(match[1])]
    negative = bool(found) and all("-" in (before, after) for before, _, after in found)
    return tuple(dict.fromkeys(int(match[1]) for match in found)), negative


def _retention_time(fields: dict[str, str]) -> float | None:
    """Of a range, the middle."""
    for key, seconds in (("RTINSECONDS", 1), ("RTINSECONDS[0]", 1), ("RTINMINUTES", 60)):
        times = _numbers_of(_RANGE.sub(" ", fields.get(key, "")))
        if times and all(map(is_number, times)):
            return seconds * (parse_number(times[0]) + parse_number(times[-1])) / 2
    return None
