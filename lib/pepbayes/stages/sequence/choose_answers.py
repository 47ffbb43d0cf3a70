"""Give each spectrum of a batch its best answer of any origin, file by file."""

from collections.abc import Sequence
from itertools import chain, islice
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from pepbayes.chemistry.proforma import Peptide
from pepbayes.io.models import read_model
from pepbayes.io.reference import WEIGHTS, WEIGHTS_FILE, map_index, read_accessions
from pepbayes.io.schemas.reference import MATCHES, candidates_schema
from pepbayes.io.schemas.sequence import OTHER_PEPTIDES, SEQUENCED_CHUNK
from pepbayes.io.stores import read_census
from pepbayes.io.tables import open_table, read_arrays, read_rows, write_table
from pepbayes.sequencing.learned.sequencer import confident_stretch
from pepbayes.sequencing.reference import arbitration
from pepbayes.sequencing.reference.candidates import COLUMN_TYPES, Contenders
from pepbayes.sequencing.reference.index import ProteomeIndex, shortest_matches
from pepbayes.sequencing.reference.matches import ReferenceMatch, list_matches
from pepbayes.sequencing.reference.rescoring import decide
from pepbayes.sequencing.reference.weights import MatchWeights
from pepbayes.sequencing.results import Alternative

Row = dict[str, Any]


class ChosenTables(NamedTuple):
    """`answers` has a row for each spectrum of the store. None has q-values yet."""

    answers: Path
    matches: Path
    others: Path


def choose_answers(
    census: Path,
    chunks: Sequence[Path],
    candidates: Sequence[Path],
    reference: Path,
    outputs: ChosenTables,
    alternatives: int,
) -> None:
    """A file's answers depend on no other file of its batch."""
    index, accessions = ProteomeIndex.from_arrays(map_index(reference)), read_accessions(reference)
    weights = MatchWeights.from_arrays(read_model(WEIGHTS_FILE, WEIGHTS))
    schema = candidates_schema(COLUMN_TYPES)
    everything = Contenders.join(Contenders(**read_arrays(path, schema)) for path in candidates)
    shortest = shortest_matches(index)[1]
    probabilities = np.array(
        [
            row["probability"] if _could_match(row, shortest) else np.nan
            for path in chunks
            for row in read_rows(path, SEQUENCED_CHUNK, ["probability", "residue_probabilities"])
        ]
    )
    rows = enumerate(chain.from_iterable(read_rows(path, SEQUENCED_CHUNK) for path in chunks))
    listed: list[Row] = []
    learned = {}
    with (
        open_table(outputs.answers, SEQUENCED_CHUNK) as answers,
        open_table(outputs.others, OTHER_PEPTIDES) as others,
    ):
        for file, held in sorted(read_census(census).items(), key=lambda each: each[1].start):
            own = everything.take(np.arange(*everything.scan.searchsorted([held.start, held.stop])))
            matches, learned[file] = _match(own, index, weights)
            answered = held.start + np.flatnonzero(probabilities[held.start : held.stop] >= 0)
            found = np.isin(answered, [m.scan for m in matches.values() if arbitration.is_found(m)])
            discount = arbitration.de_novo_discount(probabilities[answered], found)
            learned[file]["de_novo_discount"] = discount
            chooser = _Chooser(matches, accessions, discount, shortest, alternatives)
            answers.write(chooser.answer(*each) for each in islice(rows, held.stop - held.start))
            others.write(row | {"file": file} for row in chooser.others)
            listed += [_listed(each, file, held.start, accessions) for each in matches.values()]
    write_table(outputs.matches, MATCHES, listed, learned)


def _could_match(row: Row, shortest: int) -> bool:
    """No shorter peptide is looked up, so the lack of a match says nothing against it."""
    return row["probability"] is not None and len(row["residue_probabilities"]) >= shortest


def _match(
    candidates: Contenders, index: ProteomeIndex, weights: MatchWeights
) -> tuple[dict[tuple[int, int], ReferenceMatch], Row]:
    """One file's matches by row and rank, and what was learned from it."""
    if not candidates.scan.size:
        return {}, {"cross_validated": False, "retention_model": False}
    decisions = decide(candidates, index.proteome, weights)
    learned = {
        "cross_validated": decisions.cross_validated,
        "retention_model": decisions.cross_validated and decisions.retention is not None,
    }
    return {(m.scan, m.rank): m for m in list_matches(candidates, decisions, index)}, learned


class _Chooser:
    """Rewrites one file's rows, and gathers its further peptides."""

    def __init__(
        self,
        matches: dict[tuple[int, int], ReferenceMatch],
        accessions: Sequence[str],
        discount: float,
        shortest: int,
        alternatives: int,
    ) -> None:
        self._matches, self._accessions = matches, accessions
        self._discount, self._shortest, self._alternatives = discount, shortest, alternatives
        self.others: list[Row] = []

    def answer(self, at: int, row: Row) -> Row:
        if row["peptide"] is None:
            return row
        lists = (row[f"alternative_{name}"] for name in ("peptides", "charges", "probabilities"))
        de_novo = list(map(Alternative, *lists))
        discount = self._discount if _could_match(row, self._shortest) else 1.0
        match, ranked = arbitration.arbitrate(self._matches.get((at, 1)), de_novo, discount)
        peptides, charges, probabilities = zip(*ranked[: self._alternatives], strict=True)
        row = row | {
            "probability": probabilities[0],
            "alternative_peptides": peptides,
            "alternative_charges": charges,
            "alternative_probabilities": probabilities,
        }
        if match is None:
            return row
        second = self._matches.get((at, 2))
        if second and arbitration.is_further(second, match):
            self.others.append(self._other(row, second))
        return row | self._answered(match)

    def _other(self, row: Row, match: ReferenceMatch) -> Row:
        kept = {each.name: row.get(each.name) for each in OTHER_PEPTIDES.columns}
        computed = {
            "precursor_mz": match.precursor_mz,
            "mass_error_ppm": None,
            "isotope_error": None,
        }
        return kept | self._answered(match) | computed

    def _answered(self, match: ReferenceMatch) -> Row:
        residues, peptide = np.array(match.residue_probabilities), Peptide.parse(match.peptide)
        stretch = confident_stretch(peptide.spellings(), peptide.residue_masses(), residues)
        return _shared(match, self._accessions) | {
            "residue_probabilities": residues,
            "confident_stretch": stretch,
            "mass_error_ppm": match.mass_error_ppm,
            "isotope_error": match.isotope_error,
        }


def _shared(match: ReferenceMatch, accessions: Sequence[str]) -> Row:
    """The columns that `peptides` and `matches` both have."""
    return {
        "peptide": match.peptide,
        "charge": match.charge,
        "probability": match.probability,
        "origin": match.origin,
        "change": match.change,
        "change_name": match.change_name,
        "site_probabilities": match.site_probabilities,
        "proteins": [accessions[number] for number in match.proteins],
    }


def _listed(match: ReferenceMatch, file: str, first_row: int, accessions: Sequence[str]) -> Row:
    return _shared(match, accessions) | {
        "file": file,
        "index": match.scan - first_row,
        "rank": match.rank,
        "sequence": match.sequence,
        "mass_shift": match.mass_shift,
        "decoy": match.decoy,
        "starts": match.starts,
        "before": match.before,
        "after": match.after,
        "score": match.score,
        "q_value": None,
        **match.features,
    }
