"""Join the sequenced chunks into the run's tables, in flat memory but for a number a spectrum."""

import json
import logging
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack
from itertools import groupby
from pathlib import Path
from typing import Any, NamedTuple, get_args

import numpy as np

from pepbayes.config.search import Search
from pepbayes.io.schemas import sequence as schemas
from pepbayes.io.tables import (
    open_parquet,
    open_result,
    open_table,
    read_arrays,
    read_rows,
    write_result,
)
from pepbayes.sequencing.error_rates import q_values
from pepbayes.sequencing.settings import DEFAULT_FRAGMENT_TOLERANCE, Instrument
from pepbayes.spectrum import Floats
from pepbayes.stages.sequence.denoise import Step, denoiser
from pepbayes.stages.sequence.ion_tables import Example, choose_examples, write_ion_tables
from pepbayes.stages.sequence.warnings import Tally, file_warnings

_BATCH_ROWS = 2048
_TALLIED = ("status", "charge_known", "started_from")


class Sequenced(NamedTuple):
    """One input file: its names, its search, and its sequenced chunks."""

    file: str
    sample: str
    search: Search
    chunks: Sequence[str]

    @property
    def folder(self) -> Path:
        """Where its store and its census are."""
        return Path(self.chunks[0]).parents[1]


def collect_peptides(
    sources: Sequence[tuple[str, str, str, Search]],
    chunks: Sequence[str],
    max_q_value: float,
    denoising: tuple[Step | None, Step | None],
    paths: Sequence[str],
) -> None:
    """`sources` are as `SequencePlan.described`. Each of the `paths` is named for its table."""
    outputs, by_source = {Path(path).stem: path for path in paths}, _by_source(chunks)
    files = [Sequenced(*source[1:], by_source[source[0]]) for source in sources]
    search = files[0].search
    by_file = [_column(each, "probability").astype(float) for each in files]
    probabilities, ends = np.concatenate(by_file), np.cumsum([len(each) for each in by_file])[:-1]
    calibrated = not search["published"]
    q_value = q_values(probabilities) if calibrated else np.full(len(probabilities), np.nan)
    confident = (q_value if calibrated else 1 - probabilities) <= max_q_value
    tallies = list(map(_tally, files, np.split(confident, ends)))
    tolerances = {
        name: search["fragment_tolerance"] or DEFAULT_FRAGMENT_TOLERANCE[name]
        for name in get_args(Instrument)
    }
    warnings = [text for tally in tallies for text in file_warnings(tally)]
    for text in warnings:
        logging.getLogger("pepbayes").warning(text)
    metadata = {
        "warnings": warnings,
        "notes": dict(sum((Counter(tally.notes) for tally in tallies), Counter())),
        "fragment_tolerance": tolerances,
        "calibrated": calibrated,
    }
    chosen = choose_examples(probabilities, confident)
    examples = _write_tables(files, q_value, confident, chosen, metadata, outputs)
    write_result(outputs["sequencing_summary"], schemas.SUMMARY, _summary(files, tallies))
    stores = {each.file: each.folder / "spectra.parquet" for each in files}
    write_ion_tables(examples, stores, denoiser(*denoising), tolerances, outputs)


def join_chunks(name: str, files: Mapping[str, str], chunks: Sequence[str], output: str) -> None:
    """Join a table that every chunk wrote a part of. `files` are the paths as given, by ID."""
    schema = schemas.RESULTS[name]
    with open_result(output, schema) as table:
        for source, paths in _by_source(chunks).items():
            file = {"file": files[source]}
            table.write(row | file for path in paths for row in read_rows(path, schema))
    if not table.rows and schema is schemas.CHAIN_TRACES:
        text = "sequence.published.traces names no spectrum that was sequenced."
        logging.getLogger("pepbayes").warning(text)


def _by_source(chunks: Sequence[str]) -> dict[str, list[str]]:
    """A chunk's files lie in `SOURCE/START-STOP/`."""
    return {name: list(paths) for name, paths in groupby(chunks, lambda p: Path(p).parts[-3])}


def _column(file: Sequenced, name: str) -> Any:
    parts = [read_arrays(chunk, schemas.SEQUENCED_CHUNK, [name])[name] for chunk in file.chunks]
    return np.concatenate(parts)


def _tally(file: Sequenced, confident: Any) -> Tally:
    statuses: Counter[str] = Counter()
    census = json.loads((file.folder / "census.json").read_bytes())
    notes = {"centroided": census["centroided"], "unknown_charge": 0, "builtin_filled_in": 0}
    for chunk in file.chunks:
        columns = read_arrays(chunk, schemas.SEQUENCED_CHUNK, _TALLIED)
        statuses.update(columns["status"].tolist())
        notes["unknown_charge"] += int(
            np.sum(~columns["charge_known"] & (columns["status"] == "ok"))
        )
        if file.search["candidates"] == "none":
            notes["builtin_filled_in"] += int(np.sum(columns["started_from"] == "builtin"))
    errors = _column(file, "mass_error_ppm")[confident]
    return Tally(file.file, file.search, census, statuses, notes, errors)


def _write_tables(
    files: Sequence[Sequenced],
    q_value: Floats,
    confident: Any,
    chosen: set[int],
    metadata: Mapping[str, Any],
    outputs: Mapping[str, str],
) -> list[Example]:
    """Returns the `chosen` rows."""
    examples = []
    with ExitStack() as stack:
        peptides = stack.enter_context(open_result(outputs["peptides"], schemas.PEPTIDES, metadata))
        others = stack.enter_context(open_result(outputs["alternatives"], schemas.ALTERNATIVES))
        traces = stack.enter_context(open_table(outputs["score_traces"], schemas.SCORE_TRACES))
        for file in files:
            for batch in _batches(file):
                count, first = len(batch["index"]), peptides.rows
                batch["file"], batch["sample"] = [file.file] * count, [file.sample] * count
                batch["q_value"] = q_value[first : first + count]
                batch["confident"] = confident[first : first + count]
                for table, schema in ((peptides, schemas.PEPTIDES), (traces, schemas.SCORE_TRACES)):
                    table.write({column.name: batch[column.name] for column in schema.columns})
                others.write(_alternatives(batch))
                examples += [
                    Example(*(batch[name][at] for name in Example._fields))
                    for at in range(count)
                    if first + at in chosen
                ]
    return examples


def _batches(file: Sequenced) -> Iterator[dict[str, Any]]:
    for chunk in file.chunks:
        with open_parquet(chunk, schemas.SEQUENCED_CHUNK) as parquet:
            for batch in parquet.iter_batches(_BATCH_ROWS, use_threads=False):
                yield batch.to_pydict()


def _alternatives(batch: Mapping[str, Any]) -> dict[str, Any]:
    counts = [len(each or ()) for each in batch["alternative_peptides"]]
    plurals = {"peptide": "peptides", "charge": "charges", "probability": "probabilities"}
    return {
        "file": batch["file"][:1] * sum(counts),
        "index": np.repeat(batch["index"], counts),
        "rank": np.array([rank for count in counts for rank in range(1, count + 1)], np.int64),
        **{
            name: [value for values in batch[f"alternative_{plural}"] for value in values or ()]
            for name, plural in plurals.items()
        },
    }


def _summary(files: Sequence[Sequenced], tallies: Sequence[Tally]) -> Iterator[dict[str, Any]]:
    for file, tally in zip(files, tallies, strict=True):
        for status, meaning in schemas.STATUSES.items():
            if count := tally.statuses[status]:
                yield {
                    "file": file.file,
                    "sample": file.sample,
                    "outcome": status,
                    "spectra": count,
                    "confident": len(tally.confident_errors_ppm) if status == "ok" else 0,
                    "meaning": meaning,
                }
