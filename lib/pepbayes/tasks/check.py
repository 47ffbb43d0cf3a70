"""Read a study's files without running it, and say what each holds or what is wrong with it."""

import logging
import sys
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from itertools import islice
from logging.handlers import BufferingHandler
from typing import NamedTuple

import numpy as np

from pepbayes.errors import InputError
from pepbayes.io.answers import read_answers
from pepbayes.io.fasta import read_fasta
from pepbayes.io.spectra import read_spectra, vendor
from pepbayes.io.spectra.formats import detect_format, nothing_usable
from pepbayes.io.spectra.selection import Selection
from pepbayes.io.text import read_chunks
from pepbayes.io.user_files import UserFile
from pepbayes.spectrum import Spectrum
from pepbayes.stages.plan import Plan
from pepbayes.stages.quantify.plan import QuantifyPlan
from pepbayes.stages.sequence.plan import SequencePlan
from pepbayes.stages.study import Study

_LOG = logging.getLogger("pepbayes")
_QUICK_SPECTRA = 50
_FASTA_NAMES = (".fasta", ".fa", ".faa", ".fas")
_FORMAT_NAMES = {"MSn": "text", "columns": "text", "bruker": "Bruker flex", "stored": "Parquet"}


class Finding(NamedTuple):
    """What one file holds, and its faults."""

    file: str
    holds: str
    errors: Sequence[str] = ()
    warnings: Sequence[str] = ()


def inspect_study(study: Study, *, quick: bool) -> Iterator[Finding]:
    """One finding for each of the user's files."""
    spectra = {file.path for plan in study.plans.values() for file in plan.spectra}
    sequenced = {file.path for file in study.plans.get("sequence", Plan(results=())).spectra}
    answers = {file.path for plan in study.plans.values() for file in _answer_files(plan)}
    selections: dict[str, set[Selection]] = defaultdict(set)
    for plan in study.plans.values():
        for file, spot, scans in plan.selections():
            selections[file.path].add(Selection.parse(spot, scans))
    for file in study.files:
        with _collected_warnings() as warnings:
            try:
                if file.path in spectra:
                    finding = _spectra(file, file.path in sequenced, selections[file.path], quick)
                elif file.path in answers and not quick:
                    finding = Finding(file.given, _answers(file))
                else:
                    finding = Finding(file.given, _other(file, quick))
            except InputError as error:
                finding = Finding(file.given, "faulty", [str(error)])
        yield finding._replace(warnings=[each.getMessage() for each in warnings])


@contextmanager
def _collected_warnings() -> Iterator[list[logging.LogRecord]]:
    handler = BufferingHandler(capacity=sys.maxsize)
    _LOG.addHandler(handler)
    try:
        yield handler.buffer
    finally:
        _LOG.removeHandler(handler)


def _spectra(
    file: UserFile, needs_ms2: bool, selections: Collection[Selection], quick: bool
) -> Finding:
    kind = detect_format(file.path)
    if kind == "vendor" and quick:
        return Finding(file.given, f"to be converted by {vendor.find_converters(file.path)[0]}")
    counts: Counter[tuple[int | None, str]] = Counter()
    scans: list[Spectrum] = []
    has_precursors = False
    for spectrum in islice(read_spectra(file.path), _QUICK_SPECTRA if quick else None):
        counts[spectrum.ms_level, _describe(spectrum)] += 1
        has_precursors = has_precursors or bool(spectrum.precursor_mz)
        if selections:
            scans.append(replace(spectrum, mz=np.empty(0), intensity=np.empty(0)))
    held = ", ".join(f"{count:,} {what}" for (_, what), count in counts.most_common(6))
    held = f"{_FORMAT_NAMES.get(kind, kind)}, {held}"
    if quick and counts.total() == _QUICK_SPECTRA:
        return Finding(file.given, f"{held} at its start")
    levels = Counter(level or 2 for level, _ in counts.elements())
    errors = [str(nothing_usable(file.path, {2}, levels))] if needs_ms2 and not levels[2] else []
    if needs_ms2 and not errors and not has_precursors:
        _LOG.warning(f"{file.given} gives no precursor's m/z, so none of it can be sequenced.")
    for selection in sorted(selections, key=repr):
        try:
            list(selection.select(scans, file.path))
        except InputError as error:
            errors.append(str(error))
    return Finding(file.given, held, errors)


def _describe(spectrum: Spectrum) -> str:
    words = [
        f"MS{spectrum.ms_level}" if spectrum.ms_level else "spectrum",
        "negative" if spectrum.polarity == "negative" else "",
        spectrum.activation,
        (spectrum.analyzer or "").replace("_", "-") if spectrum.ms_level != 1 else "",
        {True: "centroided", False: "profile", None: ""}[spectrum.centroided],
        "with unmerged ion mobility" if spectrum.ion_mobility else "",
        "unreadable" if spectrum.fault else "",
    ]
    return " ".join(filter(None, words))


def _answer_files(plan: Plan) -> Sequence[UserFile]:
    if isinstance(plan, SequencePlan):
        return plan.candidate_files
    return plan.searches if isinstance(plan, QuantifyPlan) else ()


def _answers(file: UserFile) -> str:
    decoys = Counter(answer.decoy for answer in read_answers(file.path) if answer.candidates)
    return f"another tool's peptides: {decoys[False]:,}, and {decoys[True]:,} of decoys"


def _other(file: UserFile, quick: bool) -> str:
    """Sheets were read when the run was planned. Of the rest, this finds a damaged copy."""
    if not quick and file.path.lower().removesuffix(".gz").endswith(_FASTA_NAMES):
        return f"FASTA, {sum(1 for _ in read_fasta(file.path)):,} proteins"
    for _ in islice(read_chunks(file.path), 1 if quick else None):
        pass
    return f"{file.size:,} bytes"
