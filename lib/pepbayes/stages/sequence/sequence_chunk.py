"""Sequence one chunk of a batch's spectra."""

from collections.abc import Iterator
from contextlib import ExitStack
from itertools import chain, islice, repeat
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from pepbayes.config.search import Search
from pepbayes.io.candidates import load_candidates
from pepbayes.io.models import read_model
from pepbayes.io.reference import map_index
from pepbayes.io.schemas.reference import candidates_schema
from pepbayes.io.schemas.sequence import (
    BREAKDOWN,
    CHAIN_TRACES,
    RESIDUE_PAIRS,
    SEQUENCED_CHUNK,
)
from pepbayes.io.spectra.store import load_spectra
from pepbayes.io.stores import Chunk
from pepbayes.io.tables import open_table, read_arrays
from pepbayes.io.user_files import UserFile
from pepbayes.sequencing.reference.candidates import COLUMN_TYPES, Contenders
from pepbayes.sequencing.sequencer import ScanOutcome, Sequencer
from pepbayes.sequencing.starts import Start
from pepbayes.spectrum import Spectrum

_GROUP_ROWS = 256


class ChunkInputs(NamedTuple):
    """`spectra` and `matched` cover the whole batch; `denoised` and `pepnovo` the chunk alone."""

    spectra: Path
    denoised: Path | None = None
    matched: Path | None = None
    pepnovo: Path | None = None
    residue_pairs: Path | None = None
    reference: Path | None = None


class ChunkOutputs(NamedTuple):
    """All but `peptides` name a spectrum by its row in the store."""

    peptides: Path
    posterior_breakdown: Path | None = None
    chain_traces: Path | None = None
    reference_candidates: Path | None = None


def sequence_chunk(
    inputs: ChunkInputs,
    outputs: ChunkOutputs,
    chunk: Chunk,
    settings: Search,
    seed: int,
    model_file: UserFile | None = None,
) -> None:
    sequenced = enumerate(_sequence(inputs, chunk, settings, seed, model_file), chunk.start)
    traced = set(settings.published.traces if settings.published else ())
    with ExitStack() as stack:
        peptides = stack.enter_context(open_table(outputs.peptides, SEQUENCED_CHUNK))
        schemas = BREAKDOWN, CHAIN_TRACES, candidates_schema(COLUMN_TYPES)
        breakdown, traces, candidates = (
            stack.enter_context(open_table(path, schema)) if path else None
            for path, schema in zip(outputs[1:], schemas, strict=True)
        )
        while group := list(islice(sequenced, _GROUP_ROWS)):
            peptides.write(_row(*each, settings) for _, each in group)
            found = [
                each._replace(scan=np.full_like(each.scan, row))
                for row, (_, outcome, _) in group
                for each in outcome.candidates
            ]
            if candidates and found:
                candidates.write(Contenders.join(found)._asdict())
            posteriors = [
                ({"index": row}, outcome.posterior, spectrum)
                for row, (spectrum, outcome, _) in group
                if outcome.posterior
            ]
            if breakdown:
                breakdown.write(key | row for key, of, _ in posteriors for row in of.breakdown())
            if traces:
                traces.write(
                    key | row
                    for key, of, spectrum in posteriors
                    if traced & {str(spectrum.index), spectrum.title, spectrum.native_id}
                    for row in of.trace()
                )


def _sequence(
    inputs: ChunkInputs, chunk: Chunk, settings: Search, seed: int, model_file: UserFile | None
) -> Iterator[tuple[Spectrum, ScanOutcome, bool]]:
    """Each spectrum, its outcome, and whether another tool had candidates for it."""
    pairs = read_arrays(inputs.residue_pairs, RESIDUE_PAIRS) if inputs.residue_pairs else None
    sequencer = Sequencer(
        settings,
        read_model,
        model_file.path if model_file else None,
        np.array(pairs["followed_by"]) if pairs else None,
        map_index(inputs.reference) if inputs.reference else None,
    )
    denoised = load_spectra(inputs.denoised) if inputs.denoised else repeat(None)
    scans = zip(
        load_spectra(inputs.spectra, *chunk), denoised, _starts(inputs, chunk), strict=False
    )
    for spectrum, shown, starts in scans:
        yield spectrum, sequencer.sequence(spectrum, seed, shown, starts), bool(starts)


def _starts(inputs: ChunkInputs, chunk: Chunk) -> Iterator[list[Start]]:
    sources = [
        load_candidates(path, rows)
        for path, rows in ((inputs.matched, chunk), (inputs.pepnovo, Chunk()))
        if path
    ]
    if not sources:
        return repeat([])
    return ([Start(*masses) for masses in chain(*each)] for each in zip(*sources, strict=True))


def _row(
    spectrum: Spectrum, outcome: ScanOutcome, outside: bool, settings: Search
) -> dict[str, Any]:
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
    return row | {
        "peptide": found.peptide,
        "probability": found.probability,
        "origin": "de_novo",
        "de_novo_peptide": found.peptide,
        "de_novo_probability": found.probability,
        "residue_probabilities": found.residue_probabilities,
        "mass_error_ppm": found.mass_error_ppm,
        "isotope_error": found.isotope_error,
        "confident_stretch": found.confident_stretch,
        "best_start": found.best_start,
        "score": found.score,
        "steps": found.steps,
        "converged": found.converged,
        "trace": found.trace,
        "started_from": _started_from(settings.candidates, outside, found.used_builtin),
        "alternative_peptides": [each.peptide for each in found.alternatives],
        "alternative_charges": [each.charge for each in found.alternatives],
        "alternative_probabilities": [each.probability for each in found.alternatives],
    }


def _started_from(candidates: str, outside: bool, builtin: bool) -> str:
    if candidates == "none":
        return "builtin" if builtin else "outside"
    return "outside+builtin" if outside else candidates
