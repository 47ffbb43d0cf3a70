"""Join the sequenced chunks into the run's tables, in flat memory but for a few numbers a row."""

import logging
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple, get_args

import numpy as np

from pepbayes.chemistry.reporters import isobaric_label
from pepbayes.config.search import Collection
from pepbayes.io.chunks import ChunkTables
from pepbayes.io.schemas import sequence as schemas
from pepbayes.io.stores import Census, locate_files, write_stores
from pepbayes.io.tables import TableSchema, open_result, open_table, write_result
from pepbayes.sequencing.cautions import Tally, file_warnings
from pepbayes.sequencing.error_rates import q_values_within
from pepbayes.sequencing.reference.candidates import ORIGINS
from pepbayes.sequencing.settings import DEFAULT_FRAGMENT_TOLERANCE, Instrument

Row = dict[str, Any]

_GROUP_ROWS = 2048
_ORIGINS = (None, "de_novo", *ORIGINS)
_TALLIED = ("status", "charge_known", "started_from", "mass_error_ppm", "de_novo_probability")


class CollectedTables(NamedTuple):
    peptides: Path
    alternatives: Path
    sequencing_summary: Path
    score_traces: Path
    stores: Path


def collect_peptides(
    censuses: Sequence[Path],
    chunks: Sequence[Path],
    outputs: CollectedTables,
    batch_of: Mapping[str, str],
    sample_of: Mapping[str, str],
    settings: Collection,
) -> None:
    """`batch_of` and `sample_of` are by file, in input order."""
    located, search = locate_files(batch_of, censuses), settings.search
    stored = {file: rows for file, (rows, _) in located.items()}
    sequenced = ChunkTables(chunks, schemas.SEQUENCED_CHUNK, stored)
    by_file = [
        (each["probability"].astype(float), np.array([*map(_ORIGINS.index, each["origin"])], int))
        for each in sequenced.columns(["probability", "origin"])
    ]
    probabilities, origins = map(np.concatenate, zip(*by_file, strict=True))
    ends = np.cumsum([len(each) for each, _ in by_file])[:-1]
    calibrated = not search.published
    q_value = q_values_within(probabilities, origins)
    q_value[np.isnan(probabilities) | (not calibrated)] = np.nan
    confident = (q_value if calibrated else 1 - probabilities) <= settings.max_q_value
    tallies = [
        _tally(file, census, columns, accepted, settings)
        for (file, (_, census)), columns, accepted in zip(
            located.items(),
            sequenced.columns([*_TALLIED, "origin"]),
            np.split(confident, ends),
            strict=True,
        )
    ]
    warnings = file_warnings(
        tallies, search.precursor_tolerance, schemas.STATUSES, settings.recalibrate
    )
    for text in warnings:
        logging.getLogger("pepbayes").warning(text)
    metadata = {
        "warnings": warnings,
        "notes": dict(sum((Counter(tally.notes) for tally in tallies), Counter())),
        "fragment_tolerance": {
            name: str(search.fragment_tolerance or DEFAULT_FRAGMENT_TOLERANCE[name])
            for name in get_args(Instrument)
        },
        "calibrated": calibrated,
    }
    rows = (
        row | {"file": file, "sample": sample_of[file], "q_value": q, "confident": accepted}
        for (file, row), q, accepted in zip(sequenced.rows(), q_value, confident, strict=True)
    )
    _write_spectra(rows, metadata, outputs)
    write_result(outputs.sequencing_summary, schemas.SUMMARY, _summary(tallies, sample_of))
    write_stores(outputs.stores, stored)


def _tally(
    file: str, census: Census, columns: Mapping[str, Any], confident: Any, settings: Collection
) -> Tally:
    search, matched = settings.search, int(np.sum(confident & (columns["origin"] != "de_novo")))
    filled_in = np.sum(columns["started_from"] == "builtin") if search.candidates == "none" else 0
    rules = (*search.fixed_modifications, *search.variable_modifications)
    is_labelled = isobaric_label(rule.modification for rule in rules)
    return Tally(
        file=file,
        statuses=Counter(columns["status"].tolist()),
        notes={
            "centroided": census.centroided,
            "unknown_charge": int(np.sum(~columns["charge_known"] & (columns["status"] == "ok"))),
            "builtin_filled_in": int(filled_in),
        },
        confident_errors_ppm=columns["mass_error_ppm"][confident],
        coarse_precursors=census.coarse_precursors,
        fixed_windows=census.fixed_windows,
        unsought_label=None if is_labelled else census.reporter_ions,
        matched=matched if settings.has_reference else None,
        expected_de_novo=float(np.nansum(columns["de_novo_probability"])),
    )


def _write_spectra(rows: Iterator[Row], metadata: Row, outputs: CollectedTables) -> None:
    with (
        open_result(outputs.peptides, schemas.PEPTIDES, metadata) as peptides,
        open_result(outputs.alternatives, schemas.ALTERNATIVES) as alternatives,
        open_table(outputs.score_traces, schemas.SCORE_TRACES) as traces,
    ):
        while group := list(islice(rows, _GROUP_ROWS)):
            peptides.write(_columns(group, schemas.PEPTIDES))
            traces.write(_columns(group, schemas.SCORE_TRACES))
            alternatives.write(each for row in group for each in _alternatives(row))


def _columns(rows: Sequence[Row], schema: TableSchema) -> dict[str, list[Any]]:
    return {column.name: [row[column.name] for row in rows] for column in schema.columns}


def _alternatives(row: Row) -> Iterator[Row]:
    lists = (row[f"alternative_{name}"] or () for name in ("peptides", "charges", "probabilities"))
    for rank, (peptide, charge, probability) in enumerate(zip(*lists, strict=True), 1):
        yield {
            "file": row["file"],
            "index": row["index"],
            "rank": rank,
            "peptide": peptide,
            "charge": charge,
            "probability": probability,
        }


def _summary(tallies: Sequence[Tally], sample_of: Mapping[str, str]) -> Iterator[Row]:
    for tally in tallies:
        for status, meaning in schemas.STATUSES.items():
            if count := tally.statuses[status]:
                yield {
                    "file": tally.file,
                    "sample": sample_of[tally.file],
                    "outcome": status,
                    "spectra": count,
                    "confident": len(tally.confident_errors_ppm) if status == "ok" else 0,
                    "meaning": meaning,
                }
