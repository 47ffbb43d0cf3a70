"""Mascot generic format. Spectra are told apart by position, never by title."""

import re
from collections.abc import Iterable, Iterator
from contextlib import suppress

import numpy as np

from pepbayes.errors import InputError
from pepbayes.io import limits
from pepbayes.io.atomic import atomic_path
from pepbayes.io.numbers import is_number, parse_number
from pepbayes.io.spectra.points import SpectrumFault, check_size, clean_points
from pepbayes.io.text import AnyPath, excerpt, read_blocks
from pepbayes.spectrum import Floats, Spectrum

_MARK_END = re.compile(r"[Ii][Oo][Nn][Ss][ \t\xa0]*\n")
_CHARGE = re.compile(r"([+-]?)(\d{1,3})(?:[.,]0+(?!\d))?([+-]?)")
_CHARGE_GLUE = re.compile(r"(?:[\s,;/]|and|or)*", re.IGNORECASE)
_RANGE = re.compile(r"(?<=\d)\s*-\s*(?=\d)")
_COMMENTS = ("#", ";", "!", "/")
_TAB_TO_SPACE = bytes.maketrans(b"\t", b" ")
_IN_NUMBERS = b"0123456789.eE+-"
_POINT_THEN_COMMA = re.compile(r"\s*\d+\.\d*,")
_INHERITED = ("CHARGE", "INSTRUMENT", "IONMODE")
_ELECTRON_METHODS = re.compile(r"\b(ETHCD|ETD|ECD)\b")


def read_mgf(path: AnyPath) -> Iterator[Spectrum]:
    """Stream the spectra of an MGF."""
    for index, (line, defaults, body) in enumerate(_entries(path)):
        try:
            spectrum = _spectrum(index, defaults, body)
        except ValueError as error:
            place = f"spectrum {index + 1} (from line {line})"
            raise InputError(
                str(error), file=path, place=place, remedy="Mend it, or export the file again"
            ) from None
        yield spectrum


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
    """The fields, and the other lines that are not comments."""
    fields, others = {}, []
    for line in map(str.strip, text.split("\n")):
        if line and not line.startswith(_COMMENTS):
            key, equals, value = line.partition("=")
            if equals and not key[:1].isdigit():
                fields[key.strip().upper()] = value.strip()
            else:
                others.append(line)
    return fields, others


def _spectrum(index: int, defaults: dict[str, str], body: str) -> Spectrum:
    check_size(body.count("\n"))
    end_of_fields = body.find("\n", max(body.rfind("="), 0)) + 1
    fields, early_peaks = _split(body[:end_of_fields])
    points = parse_peaks("\n".join([*early_peaks, body[end_of_fields:]]))
    mz, intensity = clean_points(points[:, 0], points[:, 1], drop_zeros=True)
    precursor = _numbers_of(fields.get("PEPMASS", ""))
    charge = fields.get("CHARGE") or " ".join(precursor[2:]) or defaults.get("CHARGE", "")
    charges, negative = _charges(charge)
    fields = defaults | fields
    method = " ".join(fields.get(key, "") for key in ("INSTRUMENT", "ACTIVATION")).upper()
    electrons = _ELECTRON_METHODS.search(method)
    level = fields.get("MSLEVEL", "")
    return Spectrum(
        mz,
        intensity,
        precursor_mz=(parse_number(precursor[0]) or None) if precursor else None,
        charges=charges,
        index=index,
        native_id=f"index={index}",
        title=fields.get("TITLE", ""),
        scans=fields.get("SCANS", ""),
        ms_level=int(level) if level in ("1", "3") else 2,
        retention_time=_retention_time(fields),
        polarity="negative" if negative or fields.get("IONMODE", "").lower()[:3] == "neg" else None,
        activation=electrons[1].replace("ETHCD", "EThcD") if electrons else "",
        label=fields.get("SEQ", ""),
    )


def parse_peaks(text: str) -> Floats:
    """Rows of m/z and intensity. A peak without an intensity has 1."""
    lines = text.count("\n")
    layout = text.encode().translate(_TAB_TO_SPACE, _IN_NUMBERS)
    if layout == b" \n" * lines:
        with suppress(ValueError):
            return np.fromstring(text, sep=" ").reshape(lines, 2)
    rows = []
    for line in _split(text)[1]:
        words = [*_numbers_of(line.partition("#")[0])[:2], "1"]
        try:
            rows.append((parse_number(words[0]), parse_number(words[1])))
        except (ValueError, IndexError):
            raise SpectrumFault(f"{excerpt(line)} is neither a peak nor a field") from None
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
    if text.lower() in ("mr", "na", "nan", "none", "null", "unknown", "?", "+"):
        return (), False
    if not _CHARGE_GLUE.fullmatch(_CHARGE.sub(" ", text)):
        raise SpectrumFault(f"{excerpt(text)} is not a charge")
    found = [match for match in _CHARGE.findall(text) if int(match[1])]
    negative = bool(found) and all("-" in (before, after) for before, _, after in found)
    return tuple(dict.fromkeys(int(match[1]) for match in found)), negative


def _retention_time(fields: dict[str, str]) -> float | None:
    """Of a range, the middle."""
    for key, seconds in (("RTINSECONDS", 1), ("RTINMINUTES", 60)):
        times = _numbers_of(_RANGE.sub(" ", fields.get(key, "")))
        if times and all(map(is_number, times)):
            return seconds * (parse_number(times[0]) + parse_number(times[-1])) / 2
    return None
