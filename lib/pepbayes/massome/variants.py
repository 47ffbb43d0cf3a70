"""The ways in which one stretch of sequence can differ in mass and charge, with their odds."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from pepbayes.chemistry.elements import ISOTOPE_SPACING, Formula
from pepbayes.chemistry.residues import RESIDUE_FORMULAS, STANDARD_RESIDUES
from pepbayes.massome.index import READ_AS, Index, MassType, count_between
from pepbayes.massome.listed import LISTED_MODIFICATIONS

MAX_CHARGE = 3
_MAX_AMBIGUOUS = 4

# Name, change of formula, the forms that it applies to, and odds against the plain form.
_COMMON = (
    ("sodium adduct", "Na(1) H(-1)", "any", 0.03),
    ("potassium adduct", "K(1) H(-1)", "any", 0.015),
    ("sinapinic acid adduct", "C11H10O4", "large", 0.02),
    ("loss of water", "H(-2) O(-1)", "any", 0.02),
    ("oxidation", "O", "methionine", 0.15),
    ("two oxidations", "O2", "methionine", 0.02),
    ("phosphorylation", "HO3P", "hydroxyl", 0.01),
    ("pyroglutamate", "H(-3) N(-1)", "first glutamine", 0.7),
    ("N-terminal acetylation", "C2H2O", "translation start", 1.0),
    ("cysteinylation", "C3H5NO2S", "free cysteine", 0.5),
    ("glutathionylation", "C10H15N3O6S", "free cysteine", 0.1),
    ("S-sulfonation", "O3S", "free cysteine", 0.1),
    ("core 1 O-glycan", "C14H23NO10", "secreted hydroxyl", 0.003),
    ("sialylated core 1 O-glycan", "C25H40N2O18", "secreted hydroxyl", 0.01),
    ("disialylated core 1 O-glycan", "C36H57N3O26", "secreted hydroxyl", 0.005),
)
ARTEFACTS = 6
"""The first variants after the plain form arise on the bench, beside a stronger plain peak."""
_ONE_LISTED, _ALL_LISTED = 0.5, 0.7
_OXIDISED_SECRETED, _OXIDISED_OTHER = 0.85, 0.25
_CUT_THROUGH_DISULFIDE = 0.2


class Variant(NamedTuple):
    name: str
    rows: np.ndarray
    """The forms that it applies to."""
    shift: np.ndarray | float
    odds: float


class Disulfides(NamedTuple):
    rows: np.ndarray
    bonds: np.ndarray
    shares: np.ndarray


def charge_share(mass: np.ndarray, charge: int) -> np.ndarray:
    """The chance of each charge in MALDI: heavier molecules take more protons."""
    second = np.minimum(mass / 60_000, 0.5)
    odds = (1.0, second, second**2 / 2)
    return odds[charge - 1] / (1 + odds[1] + odds[2])


def shift_of(formula: Formula, mass_type: MassType) -> float:
    return formula.average_mass if mass_type == "average" else formula.mass


def usual_shifts(mass_type: MassType) -> list[tuple[float, float]]:
    """The changes of mass that a peptide of unknown sequence may show, with their odds."""
    return [
        (shift_of(Formula.parse(formula), mass_type), odds * (1 if condition == "any" else 0.5))
        for _, formula, condition, odds in _COMMON
        if condition in ("any", "large", "methionine", "hydroxyl")
    ]


def disulfide_states(
    index: Index, start: np.ndarray, end: np.ndarray, is_fragment: np.ndarray
) -> Disulfides:
    """Each stretch reduced, with its listed bonds, and with all the bonds that it can form."""
    cysteines, secreted = index.count("C", start, end), index.secreted[index.protein_at(start)]
    possible = cysteines // 2
    within = (count_between(np.sort(side), start, end) for side in index.disulfides.T)
    listed = np.minimum(np.minimum(*within), possible)
    oxidised = np.where(secreted | (listed > 0), _OXIDISED_SECRETED, _OXIDISED_OTHER)
    oxidised *= possible > 0
    as_listed = 0.7 * oxidised * ((listed > 0) & (listed < possible))
    shares = np.column_stack([1 - oxidised, as_listed, oxidised - as_listed])
    # A fragment of a secreted protein stays tied to the rest if a cysteine's partner is there.
    shares[is_fragment & secreted & (cysteines % 2 == 1)] *= _CUT_THROUGH_DISULFIDE
    shares[index.count("X", start, end) > 1] = 0
    rows, state = np.nonzero(shares)
    bonds = np.column_stack([np.zeros_like(listed), listed, possible])
    return Disulfides(rows, bonds[rows, state], shares[rows, state])


def variants(
    index: Index, start: np.ndarray, end: np.ndarray, mass_type: MassType
) -> list[Variant]:
    """The plain form first, then the others, in an order that depends only on the mass type."""
    applies = _conditions(index, start, end)
    found = [Variant("", applies["any"], 0.0, 1.0)]
    for name, formula, condition, odds in _COMMON:
        shift = shift_of(Formula.parse(formula), mass_type)
        found.append(Variant(name, applies[condition], shift, odds))
    if mass_type == "monoisotopic":
        found += [
            Variant(f"isotope peak +{k}", applies["any"], k * ISOTOPE_SPACING, 0.5**k)
            for k in (1, 2, 3)
        ]
    return [*found, *_listed(index, start, end, mass_type), *readings(index, start, end, mass_type)]


def _conditions(index: Index, start: np.ndarray, end: np.ndarray) -> dict[str, np.ndarray]:
    proteins = index.protein_at(start)
    secreted, hydroxyl = index.secreted[proteins], index.count("ST", start, end) > 0
    masks = {
        "any": np.ones(len(start), bool),
        "large": end - start > 35,
        "methionine": index.count("M", start, end) > 0,
        "hydroxyl": hydroxyl,
        "secreted hydroxyl": secreted & hydroxyl,
        "first glutamine": index.residues[start] == ord("Q"),
        "translation start": ~secreted & (start - index.offsets[proteins] <= 1),
        "free cysteine": secreted & (index.count("C", start, end) % 2 == 1),
    }
    return {name: np.flatnonzero(mask) for name, mask in masks.items()}


def _listed(
    index: Index, start: np.ndarray, end: np.ndarray, mass_type: MassType
) -> Iterator[Variant]:
    """One listed modification at a time, and all at once: a listed site is often unmodified."""
    positions, places = index.modified.T
    shifts = np.array([shift_of(each.formula, mass_type) for each in LISTED_MODIFICATIONS])
    rows = np.flatnonzero(count_between(positions, start, end))
    start, end = start[rows], end[rows]
    for place, modification in enumerate(LISTED_MODIFICATIONS):
        has_it = count_between(positions[places == place], start, end) > 0
        yield Variant(f"listed {modification.name}", rows[has_it], shifts[place], _ONE_LISTED)
    # Of several modifications of one residue, which exclude one another, the first counts.
    positions, firsts = np.unique(positions, return_index=True)
    sums = np.concatenate([[0], np.cumsum(shifts[places[firsts]])])
    first, last = np.searchsorted(positions, start), np.searchsorted(positions, end)
    several = last - first > 1
    totals = (sums[last] - sums[first])[several]
    yield Variant("all listed modifications", rows[several], totals, _ALL_LISTED)


def readings(
    index: Index, start: np.ndarray, end: np.ndarray, mass_type: MassType
) -> Iterator[Variant]:
    """Every other mass of B (Asn or Asp), Z (Gln or Glu) and one X (any residue)."""
    ambiguous = index.count("BZ", start, end)
    to_acid = shift_of(RESIDUE_FORMULAS["D"] - RESIDUE_FORMULAS["N"], mass_type)
    for acids in range(1, _MAX_AMBIGUOUS + 1):
        rows = np.flatnonzero(ambiguous >= acids)
        yield Variant(f"{acids} B or Z read as the acid", rows, acids * to_acid, 1.0)
    rows = np.flatnonzero(index.count("X", start, end))
    for residue in STANDARD_RESIDUES:
        change = RESIDUE_FORMULAS[residue] - RESIDUE_FORMULAS[READ_AS["X"]]
        if shift := shift_of(change, mass_type):
            yield Variant(f"X read as {residue}", rows, shift, 1.0)
