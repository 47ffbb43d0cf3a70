"""Sequence one chunk of a file's spectra."""

from collections.abc import Iterator, Mapping
from contextlib import ExitStack
from itertools import chain, islice, repeat
from typing import Any

import numpy as np

from pepbayes.config.search import Search
from pepbayes.io.schemas.sequence import RESIDUE_PAIRS, RESULTS, SEQUENCED_CHUNK
from pepbayes.io.tables import TableWriter, open_table, read_arrays
from pepbayes.io.user_files import UserFile
from pepbayes.sequencing.starts import Start
from pepbayes.spectrum import Spectrum
from pepbayes.stages.sequence.denoise import load_chunk
from pepbayes.stages.sequence.sequencer import Outcome, Sequencer
from pepbayes.stages.sequence.starts import load_starts

_BATCH_ROWS = 256


def sequence_chunk(
    inputs: Mapping[str, str],
    outputs: Mapping[str, str],
    chunk: str,
    search: Search,
    seed: int,
    model_file: UserFile | None = None,
) -> None:
    """`inputs`: the file's `spectra`, and optionally its `matched` candidates, the chunk's
    `denoised` spectra and `pepnovo` candidates, and `residue_pairs`.

    `outputs`: `peptides`, and optionally `posterior_breakdown` and `chain_traces`.
    """
    pairs = read_arrays(path, RESIDUE_PAIRS) if (path := inputs.get("residue_pairs")) else None
    counts = np.array(pairs["followed_by"]) if pairs else None
    sequencer = Sequencer(search, model_file.path if model_file else None, counts)
    denoised = load_chunk(inputs["denoised"], None) if "denoised" in inputs else repeat(None)
    scans = zip(
        load_chunk(inputs["spectra"], chunk), denoised, _starts(inputs, chunk), strict=False
    )
    with ExitStack() as stack:
        table = stack.enter_context(open_table(outputs["peptides"], SEQUENCED_CHUNK))
        extras = {
            name: stack.enter_context(open_table(path, RESULTS[name]))
            for name, path in outputs.items()
            if name != "peptides"
        }
        while batch := list(islice(scans, _BATCH_ROWS)):
            done = [
                (spectrum, sequencer.sequence(spectrum, seed, shown, starts), bool(starts))
                for spectrum, shown, starts in batch
            ]
            table.write(_row(*each, search) for each in done)
            _write_extras(extras, done, search)


def _starts(inputs: Mapping[str, str], chunk: str) -> Iterator[list[Start]]:
    sources = [
        load_starts(inputs[name], rows)
        for name, rows in (("matched", chunk), ("pepnovo", None))
        if name in inputs
    ]
    return (list(chain(*each)) for each in zip(*sources, strict=True)) if sources else repeat([])


def _row(spectrum: Spectrum, outcome: Outcome, outside: bool, search: Search) -> dict[str, Any]:
    found, known = outcome.identification, len(spectrum.charges) == 1
    row = {
        "index": spectrum.index,
        "native_id": spectrum.native_id,
        "title": spectrum.title,
        "scan": spectrum.scans,
        "retention_time": spectrum.retention_time,
        "precursor_mz": spectrum.precursor_mz,
        "charge": found.charge or (spectrum.charges[0] if known else None),
        "charge_known": known,
        "status": found.status,
        "instrument": outcome.instrument,
    }
    if found.peptide is None:
        return row
    copied = (
        *("peptide", "probability", "residue_probabilities", "mass_error_ppm", "isotope_error"),
        *("confident_stretch", "best_start", "score", "steps", "converged", "trace"),
    )
    return (
        row
        | {name: getattr(found, name) for name in copied}
        | {
            "started_from": _origin(search["candidates"], outside, found.used_builtin),
            "alternative_peptides": [each.peptide for each in found.alternatives],
            "alternative_charges": [each.charge for each in found.alternatives],
            "alternative_probabilities": [each.probability for each in found.alternatives],
        }
    )


def _origin(candidates: str, outside: bool, builtin: bool) -> str:
    if candidates == "none":
        return "builtin" if builtin else "outside"
    return "outside+builtin" if outside else candidates


def _write_extras(
    tables: Mapping[str, TableWriter], done: list[tuple[Spectrum, Outcome, bool]], search: Search
) -> None:
    chosen = set((search["published"] or {}).get("traces", ()))
    rows: dict[str, list[dict[str, Any]]] = {name: [] for name in tables}
    for spectrum, outcome, _ in done:
        if posterior := outcome.posterior:
            key = {"index": spectrum.index}
            if "posterior_breakdown" in rows:
                rows["posterior_breakdown"] += [key | row for row in posterior.breakdown()]
            if chosen & {str(spectrum.index), spectrum.title, spectrum.native_id}:
                rows["chain_traces"] += [key | row for row in posterior.trace()]
    for name, table in tables.items():
        table.write(rows[name])
