"""The demo's study: who is a case, and how much of each peptide each sample holds."""

from functools import cache

import numpy as np

from pepbayes.demo.base import ARCS, PROTEINS

GROUPS = {f"sample{number:02}": "case" if number % 2 else "control" for number in range(1, 61)}
PROTEIN_OF = {peptide: protein.accession for protein in PROTEINS for peptide in protein.peptides}

_BETWEEN_SUBJECTS = 0.55
_FOLLOWING = 0.85
"""The slope of one protein's log level on that of the protein it follows."""
_OWN_PART = 0.3
_BETWEEN_PEPTIDES = 0.12


@cache
def true_levels() -> dict[str, dict[str, float]]:
    """For each sample, the ratio of each peptide to its heavy standard."""
    rng = np.random.default_rng(7)
    cases = np.array([group == "case" for group in GROUPS.values()])
    leaders = {follower: leader for leader, follower in ARCS}
    log2: dict[str, np.ndarray] = {}
    for protein in PROTEINS:
        level = protein.log2_fold_change * (cases - 0.5)
        if leader := leaders.get(protein.accession):
            level += _FOLLOWING * log2[leader] + rng.normal(0, _OWN_PART, len(cases))
        else:
            level += rng.normal(0, _BETWEEN_SUBJECTS, len(cases))
        log2[protein.accession] = level
    ratios = {
        peptide: 2 ** (log2[accession] + rng.normal(0, _BETWEEN_PEPTIDES, len(cases)))
        for peptide, accession in PROTEIN_OF.items()
    }
    return {
        sample: {peptide: float(each[row]) for peptide, each in ratios.items()}
        for row, sample in enumerate(GROUPS)
    }
