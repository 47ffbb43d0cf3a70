"""Masses, formulas, fragments and digests agree with an independent library."""

import random

import pytest
from pyteomics import mass, parser

from pepbayes.chemistry.elements import PROTON, Formula
from pepbayes.chemistry.enzymes import parse_enzyme
from pepbayes.chemistry.fragments import fragment_ions
from pepbayes.chemistry.proforma import Peptide
from pepbayes.chemistry.residues import AVERAGE_RESIDUE_MASSES, RESIDUE_MASSES, STANDARD_RESIDUES

SEQUENCES = ["".join(random.Random(n).choices(STANDARD_RESIDUES, k=n)) for n in (2, 9, 25, 60)]


def test_residue_masses():
    for letter, residue_mass in RESIDUE_MASSES.items():
        assert residue_mass == pytest.approx(mass.std_aa_mass[letter], abs=1e-6)
    for letter in STANDARD_RESIDUES:
        average = mass.calculate_mass(composition=mass.std_aa_comp[letter], average=True)
        assert AVERAGE_RESIDUE_MASSES[letter] == pytest.approx(average, abs=2e-3)
    assert mass.nist_mass["H+"][0][0] == pytest.approx(PROTON, abs=1e-9)


@pytest.mark.parametrize("sequence", SEQUENCES)
def test_peptide_mass_and_formula(sequence):
    peptide = Peptide.parse(sequence)
    assert peptide.mass == pytest.approx(mass.calculate_mass(sequence=sequence), abs=1e-6)
    assert peptide.formula().counts == dict(mass.Composition(sequence=sequence))


def test_labelled_formula():
    expected = mass.calculate_mass(formula="C45C[13]5H71N12N[15]1O12")
    assert Formula.parse("C45[13C5]H71N12[15N]O12").mass == pytest.approx(expected, abs=1e-7)


@pytest.mark.parametrize(
    ("ours", "theirs", "charge"),
    [(name, name, 1) for name in ("a", "b", "c", "x", "y", "b-H2O", "y-NH3", "a-H2O")]
    + [("z", "z-dot", 1), ("y^2", "y", 2), ("b-NH3^3", "b-NH3", 3)],
)
def test_fragments(ours, theirs, charge):
    sequence = SEQUENCES[1]
    ions = fragment_ions(Peptide(sequence).residue_masses(), [ours])
    assert [ion.length for ion in ions] == list(range(1, len(sequence)))
    for ion in ions:
        part = sequence[: ion.length] if ours[0] in "abc" else sequence[-ion.length :]
        expected = mass.fast_mass(part, ion_type=theirs, charge=charge)
        assert ion.mz == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize(
    ("enzyme", "pattern"),
    [("Trypsin", r"[KR](?=[^P])"), ("asp n", r"\w(?=D)"), ("chymotrypsin", r"[FLWY](?=[^P])")],
)
def test_digest(enzyme, pattern):
    protein = "".join(random.Random(1).choices(STANDARD_RESIDUES, k=600))
    expected = parser.cleave(protein, pattern, missed_cleavages=2, regex=True)
    assert set(parse_enzyme(enzyme).digest(protein, 2)) == expected
    assert set(parse_enzyme(pattern).digest(protein, 2)) == expected
