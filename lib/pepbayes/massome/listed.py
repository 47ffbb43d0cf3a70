"""The modified residues that UniProt lists and we can weigh, recognised by their description."""

import re
from functools import cache
from typing import NamedTuple

from pepbayes.chemistry.elements import Formula


class ListedModification(NamedTuple):
    name: str
    pattern: str
    formula: Formula


# An index stores places in this table: add to its end only. The first match wins.
LISTED_MODIFICATIONS = tuple(
    ListedModification(name, pattern, Formula.parse(formula))
    for name, pattern, formula in (
        ("phosphorylation", r"^phospho(ser|thr|tyr|his)", "HO3P"),
        ("acetylation", r"^[NO]\d?-acetyl", "C2H2O"),
        ("hydroxylation", r"\d-hydroxy(pro|lys|asp|his)|^hydroxyproline|sulfoxide", "O"),
        ("sulfation", r"^sulfo(tyr|ser|thr)", "O3S"),
        ("pyroglutamate from Glu", r"^pyrrolidone.*\(Glu", "H(-2) O(-1)"),
        ("pyroglutamate", r"^pyrrolidone", "H(-3) N(-1)"),
        ("amidation", r" (1-)?amide$", "H(1) N(1) O(-1)"),
        ("trimethylation", r"trimethyl", "C3H6"),
        ("dimethylation", r"dimethyl", "C2H4"),
        ("methylation", r"-methyl(arg|lys|his|glu|ala|met)|methyl ester", "CH2"),
        ("carboxylation", r"carboxyglutamate", "CO2"),
        ("deamidation or citrulline", r"^citrulline|^deamidated", "H(-1) N(-1) O(1)"),
        ("succinylation", r"^N6-succinyl", "C4H4O3"),
        ("formylation", r"^N6?-formyl", "CO"),
        ("myristoylation", r"^N6?-myristoyl", "C14H26O"),
        ("palmitoylation", r"^[NOS]6?-palmitoyl", "C16H30O"),
        ("octanoylation", r"^O-octanoyl", "C8H14O"),
        ("sialylated core 1 O-glycan", r"^O-linked \(GalNAc", "C25H40N2O18"),
    )
)


@cache
def recognise(note: str) -> int | None:
    """The place in `LISTED_MODIFICATIONS` of a note such as 'Phosphoserine; by PKA'."""
    name = note.partition(";")[0].strip().rstrip(".")
    for place, modification in enumerate(LISTED_MODIFICATIONS):
        if re.search(modification.pattern, name, re.IGNORECASE):
            return place
    return None
