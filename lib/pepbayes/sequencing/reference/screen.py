"""From thousands of spans to the few dozen peptides that the network will score.

A span's score is what its bonds earn in the landscape, plus its log prior. A change of mass moves
the suffix masses of the bonds before it and no others. So as its site walks along the peptide one
bond changes sides at each step, and all sites cost two look-ups a bond.
"""

from math import log
from typing import NamedTuple

import numpy as np

from pepbayes.jit import tight_kernel
from pepbayes.sequencing.alphabet import MIDDLE, Codes
from pepbayes.sequencing.learned.hypotheses import Hypothesis, precursor_log_prior
from pepbayes.sequencing.learned.landscape import Landscape
from pepbayes.sequencing.learned.residues import place_in
from pepbayes.sequencing.reference.changes import (
    ANYWHERE,
    C_TERM,
    N_TERM,
    UNNAMED_ODDS_PER_DA,
    ChangeTable,
)
from pepbayes.sequencing.reference.forms import MAX_VARIABLE, VARIABLE_ODDS, FormTable
from pepbayes.sequencing.reference.index import LENGTH_BITS, Ints, read_ahead
from pepbayes.sequencing.reference.proteome import CUT, MAY_END, MAY_START, PROTEIN_START, Proteome
from pepbayes.sequencing.reference.tags import MAX_SHIFT_DA
from pepbayes.sequencing.settings import MAX_LENGTH
from pepbayes.sequencing.space import count_below
from pepbayes.spectrum import Floats

PLAIN, SUBSTITUTION, UNNAMED = -1, -2, -3
"""Kinds of change. Any other is a row of the `ChangeTable`."""
OPEN_END_LOG_ODDS = log(0.003)
"""Of each end that the enzyme does not explain. A peptide has some twenty such forms."""

_MISSED_CLEAVAGE_LOG_ODDS = log(0.2)
_VARIABLE_LOG_ODDS = log(VARIABLE_ODDS)
_MAX_FORMS_A_SPAN = 300
_LIGHTEST_RESIDUE_DA = 50.0
_T3_WIDTH = 2.72
"""The area under `exp(precursor_log_prior)`, in error scales."""


class Screened(NamedTuple):
    """Columns with a row a peptide."""

    scores: Floats
    keys: Ints
    spans: Ints
    codes: Codes
    """Forms. A substitution is among them; a modification is not."""
    log_priors: Floats
    """Of the ends, the missed cleavages and the variable modifications."""
    change_log_odds: Floats
    changes: Ints
    positions: Ints
    shifts: Floats

    @property
    def added(self) -> Floats:
        """The mass that a modification adds to the forms, which hold a substitution already."""
        return np.where(self.changes == SUBSTITUTION, 0.0, self.shifts)


class Shortlist(NamedTuple):
    """The best peptides so far, in no order. A free row has a score of minus infinity."""

    rows: Screened
    floor: Floats
    """One value: the score that a peptide must reach."""


class Rules(NamedTuple):
    """Which peptides there are."""

    proteome: Proteome
    forms: FormTable
    changes: ChangeTable
    min_length: int
    min_specific_length: int
    """Of an unchanged peptide whose ends the enzyme explains."""
    max_length: int


class Premise(NamedTuple):
    """A spectrum under one hypothesis."""

    hypothesis: Hypothesis
    landscape: Landscape
    measured: float
    """The best estimate of the sum of the residue masses."""


class _Form(NamedTuple):
    span: int
    codes: Codes
    mass: float
    log_prior: float


def make_shortlist(size: int, floor: float = -np.inf) -> Shortlist:
    """An empty one."""
    keys, spans, changes, positions = np.zeros((4, size), np.int64)
    codes, (priors, odds, shifts) = np.zeros((size, MAX_LENGTH), np.uint8), np.zeros((3, size))
    scores = np.full(size, -np.inf)
    rows = Screened(scores, keys, spans, codes, priors, odds, changes, positions, shifts)
    return Shortlist(rows, np.full(1, floor))


@tight_kernel
def screen(
    rules: Rules, premise: Premise, spans: Ints, plain: Shortlist, changed: Shortlist, room: Codes
) -> None:
    """Offer every form of every span to a shortlist. `changed` may have no rows."""
    proteome, forms, hypothesis = rules.proteome, rules.forms, premise.hypothesis
    for at, span in enumerate(spans):
        read_ahead(proteome.letters, spans, at, room)
        read_ahead(proteome.bonds, spans, at, room[1:])
        start, length = span >> LENGTH_BITS, span % (1 << LENGTH_BITS)
        open_ends = 0 + (proteome.bonds[start] & MAY_START == 0)
        open_ends += proteome.bonds[start + length] & MAY_END == 0
        shortest = rules.min_length if open_ends else rules.min_specific_length
        if not shortest <= length <= rules.max_length:
            continue
        codes, mass, missed = room[:length], 0.0, 0
        for position in range(length):
            place = place_in(position, length)
            codes[position] = forms.first[place, proteome.letters[start + position]]
            mass += forms.masses[codes[position]]
            missed += (position > 0) & (proteome.bonds[start + position] & CUT > 0)
        log_prior = open_ends * OPEN_END_LOG_ODDS + missed * _MISSED_CLEAVAGE_LOG_ODDS
        may_change = len(changed.rows.scores) > 0 and length >= rules.min_length and open_ends < 2
        variable = 0
        for _ in range(_MAX_FORMS_A_SPAN):
            form = _Form(span, codes, mass, log_prior + variable * _VARIABLE_LOG_ODDS)
            if hypothesis.low <= mass <= hypothesis.high:
                score = _earned(forms, premise.landscape, codes, 0.0)
                score += precursor_log_prior(hypothesis, mass) - hypothesis.log_prior
                if score > plain.floor[0]:
                    _offer(plain, form, score, PLAIN, 0, 0.0, 0.0)
            elif may_change and abs(premise.measured - mass) <= MAX_SHIFT_DA:
                _try_sites(rules, premise, form, changed)
            mass, variable = _next_form(forms, codes, mass, variable)
            if variable == 0:
                break


@tight_kernel
def _next_form(forms: FormTable, codes: Codes, mass: float, variable: int) -> tuple[float, int]:
    """Count up like an odometer. The number of variable residues is 0 again after the last."""
    for position in range(len(codes)):
        code = np.int64(codes[position])
        if code + 1 < len(forms.masses) and forms.variable[code + 1]:
            if forms.variable[code] or variable < MAX_VARIABLE:
                codes[position] = code + 1
                added = forms.masses[code + 1] - forms.masses[code]
                return mass + added, variable + (not forms.variable[code])
        elif forms.variable[code]:
            codes[position] = forms.first[place_in(position, len(codes)), forms.letters[code]]
            mass, variable = mass + forms.masses[codes[position]] - forms.masses[code], variable - 1
    return mass, 0


@tight_kernel
def _at(landscape: Landscape, suffix: float) -> float:
    slot = int(suffix * landscape.bins_per_dalton + 0.5)
    return landscape.scores[slot] if 0 < slot < len(landscape.scores) else landscape.missing


@tight_kernel
def _earned(forms: FormTable, landscape: Landscape, codes: Codes, shift: float) -> float:
    """By the bonds, with a shift on the last residue."""
    total, suffix = 0.0, shift
    for position in range(len(codes) - 1, 0, -1):
        suffix += forms.masses[codes[position]]
        total += _at(landscape, suffix)
    return total


@tight_kernel
def _try_sites(rules: Rules, premise: Premise, form: _Form, changed: Shortlist) -> None:
    landscape, shift, suffix = premise.landscape, premise.measured - form.mass, 0.0
    score = _earned(rules.forms, landscape, form.codes, shift)
    for position in range(len(form.codes) - 1, -1, -1):
        own_mass = rules.forms.masses[form.codes[position]]
        hopeful = score + form.log_prior > changed.floor[0]
        hopeful &= own_mass + shift > _LIGHTEST_RESIDUE_DA
        if hopeful and _substitute(rules, premise.hypothesis, form, position, score, changed):
            _modify(rules, premise, form, position, score, changed)
        suffix += own_mass
        score += _at(landscape, suffix) - _at(landscape, suffix + shift)


@tight_kernel
def _substitute(
    rules: Rules, hypothesis: Hypothesis, form: _Form, position: int, score: float, out: Shortlist
) -> bool:
    """Offer each other letter that gives the mass. False if a listed modification gives it."""
    forms, old, length = rules.forms, form.codes[position], len(form.codes)
    firsts, unlisted = forms.first[place_in(position, length)], True
    end = (form.span >> LENGTH_BITS) + (length if position else 0)
    is_open = rules.proteome.bonds[end] & (MAY_END if position else MAY_START) == 0
    for new in range(firsts[0], firsts[len(firsts) - 1]):
        shift = forms.masses[new] - forms.masses[old]
        if hypothesis.low <= form.mass + shift <= hypothesis.high:
            unlisted &= forms.letters[new] != forms.letters[old]
            log_odds = rules.changes.substitutions[forms.letters[old], forms.letters[new]]
            log_odds += _VARIABLE_LOG_ODDS * forms.variable[new]
            if forms.cleaved[new] != forms.cleaved[old] and is_open == forms.cleaved[new]:
                log_odds += -OPEN_END_LOG_ODDS if is_open else OPEN_END_LOG_ODDS
            fit = precursor_log_prior(hypothesis, form.mass + shift) - hypothesis.log_prior
            form.codes[position] = new
            _offer(out, form, score + fit, SUBSTITUTION, position, shift, log_odds)
            form.codes[position] = old
    return unlisted


@tight_kernel
def _modify(
    rules: Rules, premise: Premise, form: _Form, position: int, score: float, out: Shortlist
) -> None:
    """Offer the likeliest modification of a site: a named one, or else the bare mass."""
    changes, hypothesis = rules.changes, premise.hypothesis
    letter = rules.forms.letters[form.codes[position]]
    starts_protein = rules.proteome.bonds[form.span >> LENGTH_BITS] & PROTEIN_START > 0
    width = min(_T3_WIDTH * hypothesis.error_scale, hypothesis.high - hypothesis.low)
    best, shift = UNNAMED, premise.measured - form.mass
    best_odds, best_fit = np.log(UNNAMED_ODDS_PER_DA * width), 0.0
    for row in range(count_below(changes.masses, hypothesis.low - form.mass), len(changes.masses)):
        mass, terminus = form.mass + changes.masses[row], changes.termini[row]
        if mass > hypothesis.high:
            break
        if terminus == C_TERM:
            placed = position == len(form.codes) - 1
        else:
            at_start = position == 0 and (terminus == N_TERM or starts_protein)
            placed = terminus == ANYWHERE or at_start
        if placed and changes.letters[row] >> letter & 1:
            fit = precursor_log_prior(hypothesis, mass) - hypothesis.log_prior
            if changes.log_odds[row] + fit > best_odds + best_fit:
                best, shift = row, changes.masses[row]
                best_odds, best_fit = changes.log_odds[row], fit
    if (best != UNNAMED and position > 0) or not _fits_shortened(rules.forms, hypothesis, form):
        _offer(out, form, score + best_fit, best, position, shift, best_odds)


@tight_kernel
def _fits_shortened(forms: FormTable, hypothesis: Hypothesis, form: _Form) -> bool:
    """Whether the shift is just the loss of the first or the last residue: another peptide."""
    for code in (form.codes[0], form.codes[len(form.codes) - 1]):
        rest = form.mass - forms.masses[forms.first[MIDDLE, forms.letters[code]]]
        if hypothesis.low <= rest <= hypothesis.high:
            return True
    return False


@tight_kernel
def _offer(
    shortlist: Shortlist,
    form: _Form,
    score: float,
    change: int,
    position: int,
    shift: float,
    log_odds: float,
) -> None:
    """A peptide is listed once, under its likeliest span; among equals, the first target."""
    out, floor = shortlist
    score += form.log_prior + log_odds
    if not score > floor[0] - 1e-9 or score == -np.inf:
        return
    key = 0 if change in (PLAIN, SUBSTITUTION) else position + 1
    for code in form.codes:
        key = (key * 1_000_003 + code + 1) & 0x7FFFFFFFFFF
    score -= 1e-6 * (key % 1009)  # a poor spectrum ties many peptides, and decoys must not lose
    row = 0
    for other in range(len(out.scores)):
        if out.keys[other] == key:
            row = other
            break
        if out.scores[other] < out.scores[row]:
            row = other
    if score < out.scores[row] + (1e-9 if form.span >= out.spans[row] else -1e-9):
        return
    out.scores[row], out.keys[row], out.spans[row] = score, key, form.span
    out.log_priors[row], out.change_log_odds[row] = form.log_prior, log_odds
    out.changes[row], out.positions[row], out.shifts[row] = change, position, shift
    for place in range(len(form.codes)):
        out.codes[row, place] = form.codes[place]
    for other in range(len(out.scores)):
        score = min(score, out.scores[other])
    floor[0] = max(floor[0], score)
