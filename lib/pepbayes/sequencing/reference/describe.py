"""From the peptides scored for a spectrum to its candidates: the best few, spelt and measured."""

from collections.abc import Iterable
from dataclasses import replace
from math import log
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pepbayes.chemistry.elements import PROTON, WATER
from pepbayes.sequencing.learned.given import score_met
from pepbayes.sequencing.learned.hypothesis_search import HypothesisSearch
from pepbayes.sequencing.precursors import mass_error
from pepbayes.sequencing.reference import ions
from pepbayes.sequencing.reference.candidates import MODIFIED, REFERENCE, VARIANT, Contenders
from pepbayes.sequencing.reference.changes import ANYWHERE, C_TERM, ChangeTable
from pepbayes.sequencing.reference.forms import Forms, spell_with
from pepbayes.sequencing.reference.index import Ints, ProteomeIndex, unpack
from pepbayes.sequencing.reference.proteome import stretch
from pepbayes.sequencing.reference.screen import PLAIN, SUBSTITUTION, UNNAMED, Screened
from pepbayes.sequencing.settings import SearchSettings
from pepbayes.spectrum import Floats, Spectrum

_KEPT_ROWS, _KEPT_FAMILIES, _KEPT_LOG_ODDS = 10, 3, 12.0
_SMALLEST_UNNAMED_DA = 3.5
"""A smaller shift that has no name is an error of the precursor."""
_USUAL_LENGTHS = 8
"""Without an enzyme, the peptides that start at one residue count as so many."""


class DeNovo(NamedTuple):
    """A spectrum's finished de novo searches, and their best peptide."""

    searches: list[HypothesisSearch]
    leader: HypothesisSearch
    prefixes: Floats
    fit: float
    letters: float
    probability: float

    @staticmethod
    def of(searches: list[HypothesisSearch], probability: float, masses: Floats) -> "DeNovo":
        """There must be at least one search. `masses` are those of their tokens."""
        leader = max(searches, key=lambda search: search.best_score)
        best = int(leader.scores.argmax())
        total, letters, _ = (each.item() for each in score_met(leader, best))
        prefixes = masses[leader.peptide(best)].cumsum()
        return DeNovo(searches, leader, prefixes, total - letters, letters, probability)


class Scored(NamedTuple):
    """Screened peptides, what the networks made of each, and its hypothesis."""

    screened: Screened
    fits: Floats
    sites: Floats
    charges: Ints
    centres: Floats
    error_scales: Floats
    reading_log_priors: Floats

    @property
    def scores(self) -> Floats:
        """Rough log posteriors, enough to tell which rows are worth keeping."""
        return self.fits + self.screened.log_priors + self.screened.change_log_odds

    def take(self, rows: NDArray[Any]) -> "Scored":
        """Some of the rows."""
        screened = Screened._make(column[rows] for column in self.screened)
        return Scored(screened, *(column[rows] for column in self[1:]))

    @staticmethod
    def join(parts: Iterable["Scored"]) -> "Scored":
        """End to end."""
        screened, *others = zip(*parts, strict=True)
        joined = Screened._make(map(np.concatenate, zip(*screened, strict=True)))
        return Scored(joined, *map(np.concatenate, others))


class Describer:
    """`names` are those of the `changes`. Two bonds within `tolerance_da` are the same."""

    def __init__(
        self,
        settings: SearchSettings,
        index: ProteomeIndex,
        forms: Forms,
        changes: ChangeTable,
        names: list[str],
        tolerance_da: float,
    ) -> None:
        self._proteome, self._forms, self._tolerance = index.proteome, forms, tolerance_da
        self._changes, self._names = changes, names
        self._any_isotope = replace(settings, isotope_errors=tuple(range(-3, 7)))
        unlisted = _USUAL_LENGTHS * len(index.proteome.text) // 2
        self._log_size = log(len(index.peptide_spans) or unlisted)

    def describe(self, spectrum: Spectrum, de_novo: DeNovo, rows: Scored) -> Contenders | None:
        """`None` if no row is a peptide worth the name."""
        rows = rows.take(_distinct(rows))
        if not rows.fits.size:
            return None
        family = ions.families(self._ladders(rows.screened), self._tolerance)
        near = np.flatnonzero(rows.scores >= rows.scores[0] - _KEPT_LOG_ODDS)[:_KEPT_ROWS]
        heads = np.flatnonzero(family == np.arange(len(family)))[:_KEPT_FAMILIES]
        kept = np.array(sorted({*near.tolist(), *heads.tolist()}))
        return self._measure(spectrum, de_novo, rows.take(kept), family[kept])

    def _measure(
        self, spectrum: Spectrum, de_novo: DeNovo, scored: Scored, family: Ints
    ) -> Contenders:
        rows, count = scored.screened, len(family)
        ladders = self._ladders(rows)
        peaks = de_novo.leader.peaks
        masses = ladders.prefixes[np.arange(count), ladders.lengths - 1]
        errors = [
            mass_error(spectrum, charge, mass, self._any_isotope)
            for charge, mass in zip(scored.charges.tolist(), masses.tolist(), strict=True)
        ]
        shared = [
            ions.agreement(prefixes[:length], de_novo.prefixes, self._tolerance)
            for prefixes, length in zip(*ladders, strict=True)
        ]
        peptides, names = zip(*(self._spell(rows, row) for row in range(count)), strict=True)
        changed = np.where(rows.changes == SUBSTITUTION, VARIANT, MODIFIED)
        return Contenders(
            scan=np.full(count, spectrum.index),
            rank=np.full(count, 1),
            span=rows.spans,
            peptide=np.array(peptides, object),
            charge=scored.charges,
            origin=np.where(rows.changes == PLAIN, REFERENCE, changed),
            position=rows.positions,
            shift=rows.shifts,
            name=np.array(names, object),
            family=family,
            precursor_mz=(masses + WATER) / scored.charges + PROTON,
            mass_error_ppm=np.array([error for error, _ in errors]),
            isotope_error=np.array([isotope for _, isotope in errors]),
            fit=scored.fits,
            sites=scored.sites,
            log_prior=rows.log_priors,
            change_log_odds=rows.change_log_odds,
            log_size=np.full(count, self._log_size),
            precursor_error=(scored.centres - masses) / scored.error_scales,
            error_scale=scored.error_scales,
            reading_log_prior=scored.reading_log_priors,
            **ions.match_ions(peaks, ladders, scored.charges)._asdict(),
            de_novo_shared=np.array(shared),
            de_novo_fit=np.full(count, de_novo.fit),
            de_novo_letters=np.full(count, de_novo.letters),
            de_novo_probability=np.full(count, de_novo.probability),
            coarse=np.full(count, peaks.accuracy.coarse),
            retention_time=np.full(count, spectrum.retention_time, np.float64),
        )

    def _ladders(self, rows: Screened) -> ions.Ladders:
        masses = self._forms.table.masses[rows.codes]
        masses[np.arange(len(masses)), rows.positions] += rows.added
        return ions.Ladders(masses.cumsum(axis=1), unpack(rows.spans)[1])

    def _spell(self, rows: Screened, row: int) -> tuple[str, str]:
        """A row in ProForma, and the name of its change."""
        change, position = int(rows.changes[row]), int(rows.positions[row])
        letters = list(stretch(self._proteome, *unpack(int(rows.spans[row]))))
        codes = rows.codes[row, : len(letters)].tolist()
        token = self._forms.tokens[codes[position]]
        if change == SUBSTITUTION:
            letters[position] = token.letter
        spelt = self._forms.spell(letters, codes)
        if change in (PLAIN, SUBSTITUTION):
            return "".join(spelt), token.letter if change == SUBSTITUTION else ""
        terminus = ANYWHERE if change == UNNAMED else self._changes.termini[change]
        part = {ANYWHERE: "side_chain", C_TERM: "c_term"}.get(terminus, "n_term")
        shift = float(rows.shifts[row])
        displaced = 0.0 if change == UNNAMED else self._changes.displaced[change]
        spelt[position] = spell_with(token, letters[position], part, shift, displaced)
        return "".join(spelt), "" if change == UNNAMED else self._names[change]


def _distinct(scored: Scored) -> Ints:
    """The best row of each peptide that is worth the name, from the best down.

    One may be both listed and tagged, or plain and a variant.
    """
    rows, firsts = scored.screened, dict[tuple[int, int, float], int]()
    keys = list(zip(rows.keys.tolist(), scored.charges.tolist(), rows.added.tolist(), strict=True))
    for row in np.lexsort((rows.spans, -scored.scores)).tolist():
        firsts.setdefault(keys[row], row)
    best = np.array(list(firsts.values()), np.int64)
    return best[
        (rows.changes[best] != UNNAMED) | (np.abs(rows.shifts[best]) > _SMALLEST_UNNAMED_DA)
    ]
