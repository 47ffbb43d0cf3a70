"""The text formats MS1 and MS2 (McDonald et al., MS1, MS2, and SQT, 2004)."""

from collections.abc import Iterator

from pepbayes.chemistry.elements import PROTON
from pepbayes.io.spectra import scans
from pepbayes.io.spectra.mgf import parse_peaks
from pepbayes.io.spectra.points import NO_POINTS, BadValue, check_size, clean_points
from pepbayes.io.text import AnyPath, read_lines
from pepbayes.spectrum import Spectrum


def read_msn(path: AnyPath) -> Iterator[Spectrum]:
    """Each `S` line starts a spectrum, which is MS2 if the line has a precursor's m/z."""
    with scans.naming_the_scan(path) as position:
        fields: list[list[str]] = []
        peaks: list[str] = []
        for line in map(str.strip, read_lines(path)):
            if line[:1] == "S":
                if fields:
                    yield _spectrum(fields, peaks, position)
                fields, peaks = [line.split()], []
                position.advance(f"scan={''.join(fields[0][1:2])}")
            elif fields and line[:1] in ("I", "Z"):
                fields.append(line.split())
            elif fields and line[:1] not in ("", "H", "D"):
                peaks.append(line + "\n")
            check_size(len(fields) + len(peaks))
        if fields:
            yield _spectrum(fields, peaks, position)


def _spectrum(fields: list[list[str]], peaks: list[str], position: scans.Position) -> Spectrum:
    start, mz, intensity, fault = fields[0], NO_POINTS, NO_POINTS, ""
    is_ms2 = len(start) > 3
    try:
        points = parse_peaks("".join(peaks))
        mz, intensity = clean_points(*points.T, drop_zeros=is_ms2, one_curve=not is_ms2)
    except BadValue as error:
        fault = str(error)
    ions = [words[1:3] for words in fields if words[0] == "Z" and len(words) > 2]
    notes = {words[1]: words[2] for words in fields if words[0] == "I" and len(words) > 2}
    charges = scans.charges(charge for charge, _ in ions)
    precursor_mz = scans.number(start[3]) if is_ms2 else None
    # From mzXML, msconvert writes an m/z of 0; the `Z` line still has the singly charged mass.
    if not precursor_mz and charges and (mass := scans.number(ions[0][1])):
        precursor_mz = (mass - PROTON) / charges[0] + PROTON
    minutes = scans.number(notes.get("RTime") or notes.get("RetTime"))
    return Spectrum(
        mz,
        intensity,
        precursor_mz=precursor_mz or None,
        charges=charges,
        index=position.index,
        native_id=position.name,
        scans="".join(start[1:2]).lstrip("0"),
        ms_level=2 if is_ms2 else 1,
        retention_time=None if minutes is None else 60 * minutes,
        fault=fault,
    )
