"""The error rate of protein groups, by picked target-decoy competition.

Wrong matches fall evenly on all proteins, while right ones pile up on a few. So 1% of wrong
peptides make several per cent of wrong proteins, and the groups need a rate of their own. Decoy
groups measure it, but overstate it: a wrong match to a protein that is there anyway does no harm.
Hence each protein meets its own decoy, and only the better counts (Savitski and others 2015; for
groups, The, Samaras, Kuster and Wilhelm 2022).
"""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from pepbayes.sequencing.proteins.parsimony import ProteinGroup, group_proteins


class PeptideEvidence(NamedTuple):
    """The best match to a peptide."""

    score: float
    error: float
    """The chance that it is wrong."""
    holders: Sequence[str]
    """The proteins that hold it; for a decoy, those whose decoys do."""


class RatedGroup(NamedTuple):
    group: ProteinGroup
    score: float
    q_value: float


def rate_groups(
    targets: Mapping[str, PeptideEvidence],
    decoys: Mapping[str, PeptideEvidence],
    rank: Callable[[str], Any] = str,
) -> list[RatedGroup]:
    """The targets' groups, the surest first. A group scores as its best unique peptide does.

    A handful of groups may meet no decoy at all, so a rate is never put below the mean chance that
    those peptides are wrong. A group that loses to its own decoy has a q-value of 1.
    """
    entries = [
        (max(evidence[peptide][:2] for peptide in group.unique), is_decoy, group)
        for is_decoy, evidence, order in ((False, targets, rank), (True, decoys, str))
        for group in group_proteins({p: each.holders for p, each in evidence.items()}, order)
    ]
    entries.sort(key=lambda entry: (-entry[0][0], not entry[1]))
    met: dict[bool, set[str]] = {False: set(), True: set()}
    picked, beaten, rates = [], [], []
    decoy_count, errors = 0, 0.0
    for (score, error), is_decoy, group in entries:
        lost = not met[not is_decoy].isdisjoint(group.members)
        met[is_decoy].update(group.members)
        if is_decoy:
            decoy_count += not lost
        elif lost:
            beaten.append(RatedGroup(group, score, 1.0))
        else:
            picked.append((group, score))
            errors += error
            rates.append(min(max(decoy_count, errors) / len(picked), 1.0))
    # Groups of one score pass a threshold together, so each has the rate of the last of them.
    falling = -np.array([score for _, score in picked])
    tied = np.array(rates)[falling.searchsorted(falling, "right") - 1]
    q_values = np.minimum.accumulate(tied[::-1])[::-1].tolist()
    return [RatedGroup(*each, q) for each, q in zip(picked, q_values, strict=True)] + beaten
