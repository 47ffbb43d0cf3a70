"""What may set a peptide apart from its protein, and the odds of each before the run is seen.

The odds are those of one site against the unchanged peptide. They are orders of magnitude, from
what open searches of ordinary digests find; a run then raises those of the changes that it has.
"""

from collections.abc import Iterator
from itertools import product
from math import log
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pepbayes.chemistry.modifications import ModificationRule, unimod_sites
from pepbayes.sequencing.alphabet import SAME_MASS
from pepbayes.sequencing.reference.proteome import BREAK, REFERENCE_LETTERS
from pepbayes.sequencing.settings import SearchSettings
from pepbayes.spectrum import Floats

ANYWHERE, N_TERM, C_TERM, PROTEIN_N_TERM = range(4)
UNNAMED_ODDS_PER_DA = 4e-6
MISSING, INSTEAD = "no ", " instead of "
"""Before a fixed modification's name, where its site is bare or holds another."""

_USUAL = {
    0.2: ("Gln->pyro-Glu:N-term Q", "Ammonia-loss:N-term C", "Carbamidomethyl:C"),
    0.03: ("Oxidation:M", "Deamidated:N", "Glu->pyro-Glu:N-term E"),
    0.004: (
        *("Deamidated:Q", "Oxidation:W", "Dioxidation:WM", "Ammonia-loss:N", "Dethiomethyl:M"),
        *("Carbamyl:N-term", "Acetyl:N-term", "Carbamidomethyl:N-term", "Formyl:N-term"),
    ),
    0.0006: (
        *("Phospho:STY", "Acetyl:K", "Carbamyl:KR", "Formyl:KST", "Oxidation:PHY", "GG:K"),
        *("Methyl:KR", "Dimethyl:KR", "Trimethyl:K", "Dehydrated:DST", "Carbamidomethyl:HKM"),
        *("Cation:Na:DE", "Cation:K:DE", "Cation:Fe[III]:DE", "Cation:Ca[II]:DE", "HexNAc:NST"),
        *("Trioxidation:C", "Propionamide:C", "Methylthio:C", "Trp->Kynurenin:W", "Nitro:Y"),
        *("Label:13C(6)15N(2):K", "Label:13C(6)15N(4):R", "Label:13C(6):KR", "Dimethyl:N-term"),
        *("TMT6plex:N-term", "TMT6plex:KSTYH", "TMTpro:N-term", "TMTpro:KSTYH"),
        *("iTRAQ4plex:N-term", "iTRAQ4plex:KY"),
    ),
}
_RARE_ODDS = 2e-6
_NO_LETTER = "-"
_ACETYLATED_PROTEIN_ODDS = 0.3
_MISSING_FIXED_ODDS = 0.01
_SUBSTITUTION_ODDS = {True: 6e-5, False: 1e-5}
"""By whether one nucleotide can make it."""
_CODONS = "FFLLSSSSYY**CC*WLLLLPPPPHHQQRRRRLLLMTTTTNNKKSSRRVVVVAAAADDEEGGGG"
"""The standard genetic code in the order TCAG, with L for I."""
_DEAMIDATIONS = ("ND", "QE")
"""No spectrum tells these substitutions from the far commoner modification."""


class ChangeTable(NamedTuple):
    """For kernels. All but `substitutions` are by named modification, in ascending mass."""

    masses: Floats
    letters: NDArray[np.int64]
    """A bit for each of `REFERENCE_LETTERS` that it may sit on."""
    termini: NDArray[np.int64]
    log_odds: Floats
    displaced: Floats
    """The mass of the fixed modification that it takes off its site, or 0."""
    substitutions: Floats
    """Log odds by the protein's letter and the peptide's."""


class _Change(NamedTuple):
    mass: float
    name: str
    residues: str
    terminus: int
    odds: float
    displaced: float = 0.0


def make_changes(settings: SearchSettings) -> tuple[ChangeTable, list[str]]:
    """The table, and the name of each of its modifications."""
    changes = [
        _change(ModificationRule.parse(text), odds)
        for odds, texts in _USUAL.items()
        for text in texts
    ]
    acetyl = _change(ModificationRule.parse("Acetyl:N-term"), _ACETYLATED_PROTEIN_ODDS)
    changes += [acetyl._replace(terminus=PROTEIN_N_TERM), *_rare_changes()]
    held = [_change(rule, _MISSING_FIXED_ODDS) for rule in settings.fixed_modifications]
    displacing = [each for fixed in held for each in _displacing(fixed, changes)]
    changes = sorted([*displacing, *(_not_twice(each, held) for each in changes)])
    table = ChangeTable(
        np.array([each.mass for each in changes]),
        np.array([_bits(each.residues) for each in changes]),
        np.array([each.terminus for each in changes]),
        np.log([each.odds for each in changes]),
        np.array([each.displaced for each in changes]),
        _substitutions(),
    )
    return table, [each.name for each in changes]


def _change(rule: ModificationRule, odds: float) -> _Change:
    terminus = {None: ANYWHERE, "N": N_TERM, "C": C_TERM}[rule.terminus]
    return _Change(rule.modification.mass, rule.modification.name, rule.residues, terminus, odds)


def _displacing(fixed: _Change, changes: list[_Change]) -> Iterator[_Change]:
    """A site may escape its fixed modification, or have been taken by another beforehand."""
    yield fixed._replace(mass=-fixed.mass, name=MISSING + fixed.name, displaced=fixed.mass)
    for each in changes:
        if (shared := _shared_sites(each, fixed)) and abs(each.mass - fixed.mass) > SAME_MASS:
            name, mass = each.name + INSTEAD + fixed.name, each.mass - fixed.mass
            yield each._replace(mass=mass, name=name, residues=shared, displaced=fixed.mass)


def _not_twice(change: _Change, held: list[_Change]) -> _Change:
    """Without the sites that already carry it as a fixed modification."""
    twins = (each for each in held if abs(each.mass - change.mass) <= SAME_MASS)
    taken = "".join(_shared_sites(change, each) for each in twins)
    free = "".join(letter for letter in _letters(change.residues) if letter not in taken)
    return change._replace(residues=free or _NO_LETTER)


def _shared_sites(change: _Change, fixed: _Change) -> str:
    if fixed.terminus != (N_TERM if change.terminus == PROTEIN_N_TERM else change.terminus):
        return ""
    return "".join(each for each in _letters(change.residues) if each in _letters(fixed.residues))


def _rare_changes() -> list[_Change]:
    """All of Unimod but its substitutions, which are variants here."""
    changes = []
    for modification, sites in unimod_sites():
        mass, name = modification.mass, modification.name
        if name[3:5] != "->" or len(name) > len("Ala->Ser"):
            residues = sites.replace("n", "").replace("c", "")
            changes += [_Change(mass, name, residues, ANYWHERE, _RARE_ODDS)] * bool(residues)
            changes += [_Change(mass, name, "", N_TERM, _RARE_ODDS)] * ("n" in sites)
            changes += [_Change(mass, name, "", C_TERM, _RARE_ODDS)] * ("c" in sites)
    return changes


def _letters(residues: str) -> str:
    return residues.replace("I", "L") or REFERENCE_LETTERS


def _bits(residues: str) -> int:
    allowed = _letters(residues)
    return sum(1 << code for code, letter in enumerate(REFERENCE_LETTERS) if letter in allowed)


def _substitutions() -> Floats:
    codons = list(zip(product(range(4), repeat=3), _CODONS, strict=True))
    one_apart = {
        old + new
        for (one, old), (other, new) in product(codons, repeat=2)
        if sum(a != b for a, b in zip(one, other, strict=True)) == 1
    }
    log_odds = np.full((BREAK, BREAK), -np.inf)
    for (row, old), (column, new) in product(enumerate(REFERENCE_LETTERS), repeat=2):
        if old != new and new in _CODONS and old + new not in _DEAMIDATIONS:
            log_odds[row, column] = log(_SUBSTITUTION_ODDS[old + new in one_apart])
    return log_odds
