"""Join the batches' matches, and tabulate what they say of the run."""

import logging
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from pepbayes.io.schemas.reference import DE_NOVO_AGREEMENT, MATCHES, MODIFICATIONS
from pepbayes.io.schemas.sequence import OTHER_PEPTIDES, PEPTIDES
from pepbayes.io.tables import TableSchema, read_metadata, read_rows, write_result
from pepbayes.sequencing.error_rates import q_values, q_values_within
from pepbayes.sequencing.reference.arbitration import same_peptide
from pepbayes.sequencing.reference.decoys import logistic
from pepbayes.sequencing.reference.shifts import Shift, Shifted, tabulate_shifts

Row = dict[str, Any]

_NOTABLE_SHARE, _NOTABLE_PEPTIDES = 0.05, 5
"""A mass shift draws a warning if so many of the confident spectra and peptides have it."""


class MatchTables(NamedTuple):
    matches: Path
    other_peptides: Path
    modifications: Path
    de_novo_agreement: Path


def collect_matches(
    peptides: Path,
    batch_matches: Sequence[Path],
    batch_others: Sequence[Path],
    outputs: MatchTables,
    batch_of: Mapping[str, str],
    sample_of: Mapping[str, str],
    max_q_value: float,
) -> None:
    """`batch_of` and `sample_of` are by file, in input order."""
    names = ["file", "rank", "origin", "decoy", "probability"]
    kinds, decoy, probabilities = [], [], []
    for row in _in_order(batch_matches, MATCHES, batch_of, names):
        kinds.append(row["origin"] if row["rank"] == 1 else "second")
        decoy.append(row["decoy"])
        probabilities.append(row["probability"])
    q_value = q_values_within(np.array(probabilities), np.array(kinds), ~np.array(decoy, bool))
    learned = {path.parent.name: read_metadata(path, MATCHES) for path in batch_matches}
    metadata = {"learned": {file: learned[batch][file] for file, batch in batch_of.items()}}
    rows = zip(_in_order(batch_matches, MATCHES, batch_of), q_value, strict=True)
    write_result(outputs.matches, MATCHES, (row | {"q_value": q} for row, q in rows), metadata)

    others = list(_in_order(batch_others, OTHER_PEPTIDES, batch_of))
    for row, q in zip(others, q_values(np.array([r["probability"] for r in others])), strict=True):
        row |= {"sample": sample_of[row["file"]], "q_value": q, "confident": q <= max_q_value}
    write_result(outputs.other_peptides, OTHER_PEPTIDES, others)

    agreement = _agreement(peptides)
    write_result(outputs.de_novo_agreement, DE_NOVO_AGREEMENT, agreement)
    shifts = tabulate_shifts(_sure_shifts(outputs.matches, max_q_value))
    warnings = list(_warnings(shifts, sum(row["spectra"] for row in agreement)))
    for text in warnings:
        logging.getLogger("pepbayes").warning(text)
    table = (each._asdict() for each in shifts)
    write_result(outputs.modifications, MODIFICATIONS, table, {"warnings": warnings})


def _in_order(
    paths: Sequence[Path],
    schema: TableSchema,
    batch_of: Mapping[str, str],
    columns: Sequence[str] | None = None,
) -> Iterator[Row]:
    """The rows of the study's files. Only those of a batch of several files are ever held."""
    path_of = {path.parent.name: path for path in paths}
    for batch, run in groupby(batch_of, batch_of.__getitem__):
        place = {file: number for number, file in enumerate(run)}
        rows = (row for row in read_rows(path_of[batch], schema, columns) if row["file"] in place)
        yield from rows if len(place) == 1 else sorted(rows, key=lambda row: place[row["file"]])


def _agreement(peptides: Path) -> list[Row]:
    tenths = defaultdict(list)
    names = ["origin", "confident", "peptide", "de_novo_peptide", "de_novo_probability"]
    for row in read_rows(peptides, PEPTIDES, names):
        if row["confident"] and row["origin"] == "reference":
            promised = row["de_novo_probability"]
            agreed = same_peptide(row["peptide"], row["de_novo_peptide"])
            tenths[min(int(promised * 10), 9)].append((promised, agreed))
    return [
        {
            "probability_low": tenth / 10,
            "probability_high": (tenth + 1) / 10,
            "spectra": len(pairs),
            **dict(zip(("promised", "agreed"), np.mean(pairs, axis=0).tolist(), strict=True)),
        }
        for tenth, pairs in sorted(tenths.items())
    ]


def _sure_shifts(matches: Path, max_q_value: float) -> list[Shifted]:
    """The modified matches that are surely no chance hits, whether or not their site is sure."""
    rows = [
        row
        for row in read_rows(matches, MATCHES, ["origin", "decoy", "score", *Shifted._fields])
        if row["origin"] == "modified" and not row["decoy"]
    ]
    sure = q_values(logistic(np.array([row["score"] for row in rows]))) <= max_q_value
    kept = (row for row, is_sure in zip(rows, sure, strict=True) if is_sure)
    return [Shifted._make(row[name] for name in Shifted._fields) for row in kept]


def _warnings(shifts: Sequence[Shift], unchanged: int) -> Iterator[str]:
    total = unchanged + sum(each.spectra for each in shifts)
    for shift in shifts:
        if shift.spectra >= _NOTABLE_SHARE * total and shift.peptides >= _NOTABLE_PEPTIDES:
            named = f" ({shift.name})" if shift.name else ""
            yield (
                f"{shift.spectra:,} of {total:,} matches have an unlisted shift of "
                f"{shift.mass_shift:+.3f} Da{named}. Check the modifications against the table "
                "`modifications`: a peptide with two unlisted ones cannot be matched."
            )
