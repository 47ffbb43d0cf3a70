"""Tell a file's format by its content, and read it."""

import logging
import os
import re
from collections import Counter
from collections.abc import Collection, Iterator, Mapping
from pathlib import Path
from typing import Literal

from pepbayes.errors import InputError
from pepbayes.io.spectra import bruker, vendor
from pepbayes.io.text import AnyPath, is_workbook, read_blocks, read_head
from pepbayes.spectrum import Spectrum

Format = Literal["mzML", "mzXML", "MGF", "MSn", "columns", "bruker", "vendor", "stored"]

_BY_ROOT: dict[str, Format] = {
    "indexedmzML": "mzML",
    "mzML": "mzML",
    "mzXML": "mzXML",
    "msRun": "mzXML",
}
_SCAN_LINE = re.compile(r"^S[ \t]+\d+[ \t]+\d+\s", re.MULTILINE)
_BEGIN_IONS = re.compile(r"begin\W{1,9}ions", re.IGNORECASE)


def detect_format(path: AnyPath) -> Format:
    """Only vendors' formats are told by their name."""
    name = Path(path).name.lower().removesuffix(".gz")
    if Path(name).suffix in vendor.SUFFIXES and os.path.exists(path):
        return "vendor"
    if os.path.isdir(path):
        if bruker.find_acquisitions(path):
            return "bruker"
        raise InputError(
            "is a folder with no Bruker 'fid' in it",
            file=path,
            remedy="Name the files themselves, or give a pattern such as folder/*.mzML",
        )
    start = read_head(path, 4)
    if name in ("fid", "acqu", "acqus"):
        return "bruker"
    if start == b"PAR1":
        return "stored"
    return "columns" if is_workbook(path) else _text_format(path, name)


def _text_format(path: AnyPath, name: str) -> Format:
    from pepbayes.io.xml import root_tag

    if (root := root_tag(path)) in _BY_ROOT:
        return _BY_ROOT[root]
    if root:
        remedy = "Check that this is the right file, or convert it to mzML"
        raise InputError("is XML, but neither mzML nor mzXML", file=path, remedy=remedy)
    if not (head := next(read_blocks(path), "").lstrip()):
        raise InputError("is empty", file=path, remedy="Copy or export the file again")
    if head.startswith("<?xml"):
        return "mzML"  # whose reader says what is broken before the first element
    if name.endswith(".mgf") or _BEGIN_IONS.search(head):
        return "MGF"
    return "MSn" if head[:1] in "HS" and _SCAN_LINE.search(head) else "columns"


def read_spectra(path: AnyPath, ms_levels: Collection[int] | None = None) -> Iterator[Spectrum]:
    """Stream the spectra of a file in any format, gzipped or not.

    `ms_levels` keeps those levels, and spectra whose file states none; `Spectrum.index` counts
    them all. A spectrum with an unusable value comes without points, and with its `fault`. A
    broken file raises `InputError`, as does one with nothing to give.
    """
    skipped: Counter[int] = Counter()
    found, faulty, place, fault = 0, 0, "", ""
    for spectrum in _read(path, ms_levels):
        if ms_levels is None or spectrum.ms_level is None or spectrum.ms_level in ms_levels:
            found, faulty = found + 1, faulty + bool(spectrum.fault)
            if spectrum.fault and not fault:
                place, fault = f"spectrum {spectrum.index + 1}", spectrum.fault
            yield spectrum
        else:
            skipped[spectrum.ms_level] += 1
    if not found:
        raise nothing_usable(path, ms_levels or (), skipped)
    if faulty:
        logging.getLogger("pepbayes").warning(
            f"{path}: {faulty:,} of {found:,} spectra cannot be read. "
            f"The first is {place}: {fault}."
        )


class NothingUsable(InputError):
    """A sound file that has no spectrum of the levels asked for."""


def nothing_usable(path: AnyPath, wanted: Collection[int], held: Mapping[int, int]) -> InputError:
    """The error for a file without the `wanted` levels; `held` counts its spectra by level."""
    levels = " or ".join(f"MS{level}" for level in sorted(wanted))
    others = " and ".join(
        f"{n:,} MS{level} scan{'s' * (n > 1)}" for level, n in sorted(held.items())
    )
    return NothingUsable(
        f"holds no {levels} spectra, only {others}" if held else "holds no spectra",
        file=path,
        remedy="Check that this is the right file, and how it was exported",
    )


def _read(path: AnyPath, ms_levels: Collection[int] | None) -> Iterator[Spectrum]:
    from pepbayes.io.spectra import columns, mgf, msn, mzml, mzxml, store

    match detect_format(path):
        case "mzML":
            yield from mzml.read_mzml(path, ms_levels)
        case "mzXML":
            yield from mzxml.read_mzxml(path, ms_levels)
        case "MGF":
            yield from mgf.read_mgf(path)
        case "MSn":
            yield from msn.read_msn(path)
        case "columns":
            yield from columns.read_columns(path)
        case "bruker":
            yield from bruker.read_bruker(path)
        case "stored":
            yield from store.load_spectra(path)
        case "vendor":
            with vendor.as_mzml(path) as converted:
                try:
                    yield from mzml.read_mzml(converted, ms_levels)
                except InputError as error:
                    error.file = str(path)
                    raise
