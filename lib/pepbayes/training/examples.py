"""Labelled spectra as training sees them."""

import zlib
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal, NamedTuple

from pepbayes.chemistry.modifications import Modification, ModificationRule
from pepbayes.chemistry.proforma import Peptide
from pepbayes.chemistry.residues import STANDARD_RESIDUES
from pepbayes.sequencing.alphabet import Token
from pepbayes.sequencing.guide import Singles
from pepbayes.sequencing.learned.tags import tag_of
from pepbayes.sequencing.settings import MASS_RANGE, MAX_CHARGE, Instrument
from pepbayes.spectrum import Spectrum

Rules = tuple[ModificationRule, ...]

LEFT_OUT_SHARE = 0.1
"""Of the peptides, for the shipped models."""
_FEWEST_PEAKS = 8
_LENGTHS = (5, 40)
_HEAVY_MASSES = (6.020, 8.014, 10.008)


class Relative(NamedTuple):
    """Another peptide of an example's length and charge, with or without an isobaric tag.

    `expected` are log shares of the intensity, by main ion and bond.
    """

    letters: str
    tagged: bool
    expected: Singles


@dataclass(frozen=True)
class Example:
    """A spectrum with its peptide. It is `natural` unless its intensities are another peptide's."""

    spectrum: Spectrum
    peptide: Peptide
    charge: int
    instrument: Instrument
    natural: bool = True
    relatives: tuple[Relative, ...] = ()
    marked: bool = False
    """Whether the networks are told that its residues were exchanged: see `networks.py`."""
    expected: Singles | None = None
    """What the teacher expects of its own peptide, as in `Relative`."""

    @property
    def is_tryptic(self) -> bool:
        """Judged by the C-terminus alone."""
        return self.peptide.sequence[-1] in "KR"


def make_examples(spectra: Iterable[Spectrum], instrument: Instrument) -> list[Example]:
    """Those labelled spectra that a search could get right."""
    examples = []
    for spectrum in spectra:
        peptide = Peptide.parse(spectrum.label)
        charge = peptide.charge or (spectrum.charges[0] if len(spectrum.charges) == 1 else 0)
        if not charge and spectrum.precursor_mz:
            charge = round(peptide.mass / spectrum.precursor_mz)
        if (
            1 <= charge <= MAX_CHARGE
            and _LENGTHS[0] <= len(peptide) <= _LENGTHS[1]
            and MASS_RANGE[0] + 5 < peptide.mass < MASS_RANGE[1] - 5
            and set(peptide.sequence) <= set(STANDARD_RESIDUES)
            and not peptide.isotopes
            and len(spectrum.mz) >= _FEWEST_PEAKS
        ):
            examples.append(Example(spectrum, peptide, charge, instrument))
    return examples


def split_by_peptide(
    examples: list[Example], left_out_share: float
) -> tuple[list[Example], list[Example]]:
    """Those to fit and those left out. A sequence is on one side, whatever data it comes with."""
    sides: tuple[list[Example], list[Example]] = [], []
    for example in examples:
        key = zlib.crc32(example.peptide.sequence.replace("I", "L").encode())
        sides[key % 1000 < 1000 * left_out_share].append(example)
    return sides


def modification_rules(peptide: Peptide) -> tuple[Rules, Rules]:
    """The fixed and variable modifications of a search that could find the peptide."""
    fixed, variable = {ModificationRule.parse("Carbamidomethyl:C")}, {_rule(15.995, "M")}
    for letter, carried in zip(peptide.sequence, peptide.modifications, strict=True):
        mass = sum(each.mass for each in carried)
        if letter == "C" and abs(mass - 57.021) > 0.005:
            fixed.discard(ModificationRule.parse("Carbamidomethyl:C"))
        if any(abs(mass - heavy) < 0.003 for heavy in _HEAVY_MASSES):
            variable.add(_rule(mass, letter))
        elif carried:
            variable.add(_rule(mass, "STY" if abs(mass - 79.966) < 0.003 else letter))
    if fixed:
        variable.discard(_rule(57.021, "C"))
    if tag := tag_of(Token("K", n_term=peptide.n_term)):
        fixed |= {_rule(tag.mass, "", "N"), _rule(tag.mass, "K")}
        variable -= fixed
    elif peptide.n_term:
        variable.add(_rule(sum(each.mass for each in peptide.n_term), "", "N"))
    if peptide.c_term:
        variable.add(_rule(sum(each.mass for each in peptide.c_term), "", "C"))
    return tuple(sorted(fixed, key=str)), tuple(sorted(variable, key=str))


def _rule(mass: float, residues: str, end: Literal["N", "C"] | None = None) -> ModificationRule:
    return ModificationRule(Modification.from_mass(round(mass, 3), 3), residues, end)
