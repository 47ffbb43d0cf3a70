"""Amino acid residues: an amino acid less one water."""

from pepbayes.chemistry.elements import WATER_FORMULA, Formula

_STANDARD = {
    "A": "C3H5NO",
    "C": "C3H5NOS",
    "D": "C4H5NO3",
    "E": "C5H7NO3",
    "F": "C9H9NO",
    "G": "C2H3NO",
    "H": "C6H7N3O",
    "I": "C6H11NO",
    "K": "C6H12N2O",
    "L": "C6H11NO",
    "M": "C5H9NOS",
    "N": "C4H6N2O2",
    "P": "C5H7NO",
    "Q": "C5H8N2O2",
    "R": "C6H12N4O",
    "S": "C3H5NO2",
    "T": "C4H7NO2",
    "V": "C5H9NO",
    "W": "C11H10N2O",
    "Y": "C9H9NO2",
}
_RARE = {"U": "C3H5NOSe", "O": "C12H19N3O2", "J": _STANDARD["L"]}

STANDARD_RESIDUES = "".join(_STANDARD)
RESIDUE_FORMULAS = {letter: Formula.parse(text) for letter, text in (_STANDARD | _RARE).items()}
"""The 20 standard residues, selenocysteine (U), pyrrolysine (O) and I-or-L (J)."""
RESIDUE_MASSES = {letter: formula.mass for letter, formula in RESIDUE_FORMULAS.items()}
AVERAGE_RESIDUE_MASSES = {letter: each.average_mass for letter, each in RESIDUE_FORMULAS.items()}
AVERAGE_WATER = WATER_FORMULA.average_mass
