"""Write a finished run's peptides in the formats that other tools read."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from pepbayes.chemistry.proforma import Peptide
from pepbayes.chemistry.tolerance import Tolerance
from pepbayes.errors import InputError
from pepbayes.io.atomic import write_text
from pepbayes.io.exports.mzidentml.matches import write_mzidentml
from pepbayes.io.exports.mzidentml.study import SearchRecord
from pepbayes.io.exports.percolator import write_percolator
from pepbayes.io.exports.transitions import LibraryEntry, write_transitions
from pepbayes.io.sequenced import AssignedPeptide
from pepbayes.io.spectra.mgf import write_mgf
from pepbayes.report.annotation import match_fragments
from pepbayes.sequencing.settings import DEFAULT_FRAGMENT_TOLERANCE
from pepbayes.tasks.sequenced_run import SequencedRun

_FEWEST_FRAGMENTS = 3


class _NothingToWrite(InputError):
    """The run lacks what a format is made of."""


def export(source: Path, formats: Sequence[str], folder: Path | None) -> Iterator[str]:
    """Write the formats, or all that the run allows, and say a line of each file."""
    run = SequencedRun(source)
    for name in dict.fromkeys(formats or _WRITERS):
        try:
            yield from _WRITERS[name](run, folder or run.directory / "export")
        except _NothingToWrite as lack:
            if formats:
                raise
            yield f"Left out {name}: the run {lack.cause}."


def _mzidentml(run: SequencedRun, folder: Path) -> Iterator[str]:
    if not next(run.assignments(), None):
        raise _NothingToWrite("found no peptide", file=run.directory)
    options = run.options
    study = SearchRecord(
        runs=run.files(),
        search=options.search(),
        max_q_value=options.max_q_value,
        fasta_files=[*options.reference, *filter(None, [options.proteins])],
        has_reference=run.has_reference,
        holders=_holders(run),
        groups=list(run.rows("proteins")) if run.has("proteins") else [],
    )
    count = write_mzidentml(path := folder / "peptides.mzid", study, run.assignments)
    yield f"{path}: {count:,} matches and {len(study.groups):,} protein groups"


def _percolator(run: SequencedRun, folder: Path) -> Iterator[str]:
    if not run.has_reference:
        remedy = "Run it with sequence.reference"
        raise _NothingToWrite(
            "had no reference, and so no decoys", file=run.directory, remedy=remedy
        )
    count = write_percolator(path := folder / "matches.pin", run.rows("matches"))
    yield f"{path}: {count:,} target and decoy matches"


def _library(run: SequencedRun, folder: Path) -> Iterator[str]:
    """The most probable confident spectrum of each peptide and charge."""
    best: dict[tuple[str, int], tuple[int, AssignedPeptide]] = {}
    for position, each in enumerate(run.assignments()):
        if each.rank == 1 and each.row["confident"]:
            key = each.row["peptide"], each.row["charge"]
            if key not in best or each.row["probability"] > best[key][1].row["probability"]:
                best[key] = position, each
    if not (chosen := [each for _, each in sorted(best.values())]):
        raise _NothingToWrite("has no confident peptide", file=run.directory)
    titled = (
        replace(spectrum, title=f"{each.row['peptide']}/{each.row['charge']}")
        for each, spectrum in run.labelled(chosen)
    )
    write_mgf(path := folder / "library.mgf", titled)
    yield f"{path}: {len(chosen):,} spectra"
    count = write_transitions(path := folder / "library.tsv", _entries(run, chosen))
    yield f"{path}: the b and y ions of {count:,} precursors"


def _entries(run: SequencedRun, chosen: Sequence[AssignedPeptide]) -> Iterator[LibraryEntry]:
    holders = _holders(run)
    for (row, _, peptide, *_), spectrum in run.labelled(chosen):
        usual = Tolerance.parse(DEFAULT_FRAGMENT_TOLERANCE[row["instrument"]])
        matches = match_fragments(
            peptide, row["charge"], spectrum, run.options.fragment_tolerance or usual
        )
        fragments = [
            (ion, float(spectrum.intensity[peak]))
            for ion, peak in matches
            if peak is not None and ion.ion_type.name in ("b", "y", "b^2", "y^2")
        ]
        if len(fragments) >= _FEWEST_FRAGMENTS:
            proteins = holders[row["peptide"]] or [f"de_novo_{peptide.sequence}"]
            yield LibraryEntry(peptide, row["charge"], row["retention_time"], proteins, fragments)


def _novel(run: SequencedRun, folder: Path) -> Iterator[str]:
    """The confident variants, and the confident de novo sequences that no protein holds."""
    best: dict[str, dict[str, Any]] = {}
    spectra = Counter[str]()
    for row in run.rows("distinct_peptides"):
        origin = row.get("origin", "de_novo")
        if row["confident"] and (
            origin == "variant" or (origin == "de_novo" and not row["proteins"])
        ):
            sequence = Peptide.parse(row["peptide"]).sequence
            spectra[sequence] += row["spectra"]
            best.setdefault(sequence, row | {"origin": origin})
    entries = []
    for number, (sequence, row) in enumerate(best.items(), 1):
        change = f" {row['change']} of {row['proteins'][0]}" if row["origin"] == "variant" else ""
        facts = f"spectra={spectra[sequence]} probability={row['probability']:.4g}"
        entries.append(f">novel_{number} {row['origin']}{change} {facts}\n{sequence}\n")
    write_text(path := folder / "novel_peptides.fasta", "".join(entries))
    yield f"{path}: {len(entries):,} sequences"


def _holders(run: SequencedRun) -> dict[str, list[str]]:
    return {row["peptide"]: row["proteins"] for row in run.rows("distinct_peptides")}


_WRITERS: dict[str, Callable[[SequencedRun, Path], Iterator[str]]] = {
    "mzidentml": _mzidentml,
    "percolator": _percolator,
    "library": _library,
    "fasta": _novel,
}
