"""Modifications that people write as rounded masses, such as `K[+8]` for 8.0142."""

from dataclasses import replace

from pepbayes.chemistry.modifications import Modification, find_by_mass
from pepbayes.chemistry.proforma import Modifications, Peptide

_MOST_DECIMALS = 2


def is_rounded(modification: Modification) -> bool:
    """Whether it is a bare mass, too coarse to find an isotope peak by."""
    return modification.formula is None and _decimals(modification) <= _MOST_DECIMALS


def unround(modification: Modification, sites: str) -> Modification:
    """Unimod's likeliest entry for these sites that rounds to it, or else itself."""
    if not is_rounded(modification):
        return modification
    return (
        find_by_mass(modification.mass, sites, 0.5 * 10 ** -_decimals(modification)) or modification
    )


def unround_peptide(peptide: Peptide) -> Peptide:
    def exact(added: Modifications, sites: str) -> Modifications:
        return tuple(unround(each, sites) for each in added)

    return replace(
        peptide,
        modifications=tuple(map(exact, peptide.modifications, peptide.sequence)),
        n_term=exact(peptide.n_term, "n"),
        c_term=exact(peptide.c_term, "c"),
    )


def _decimals(modification: Modification) -> int:
    return len(modification.name.partition(".")[2])
