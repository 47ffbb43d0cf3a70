"""Repeated scans of one precursor.

They share their errors: what misleads one misleads the next. So their evidence is never added up.
A scan only rises towards the surest of the others that have the same match.
"""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from pepbayes.sequencing.reference.candidates import Contenders
from pepbayes.spectrum import Floats

MOST_LOG_ODDS = 4.0
"""The most that a scan gains from another."""

_SECONDS = 120.0


class Repeats(NamedTuple):
    """The other scans near in time that a peptide won at the same charge."""

    counts: Floats
    best_scores: Floats
    """Minus infinity where there is none."""

    def pooled(self, scores: Floats) -> Floats:
        """The scores of the rows that were asked about, raised."""
        return np.clip(self.best_scores, scores, scores + MOST_LOG_ODDS)


def find_repeats(asked: Contenders, won: Contenders, scores: Floats) -> Repeats:
    """For each row asked about. `scores` are the winners'. A scan without a time has no repeats."""
    by_ion = defaultdict(list)
    for row, ion in enumerate(zip(won.peptide.tolist(), won.charge.tolist(), strict=True)):
        by_ion[ion].append(row)
    counts, best = np.zeros(len(asked.scan)), np.full(len(asked.scan), -np.inf)
    for row, ion in enumerate(zip(asked.peptide.tolist(), asked.charge.tolist(), strict=True)):
        rows = by_ion.get(ion, [])
        if len(rows) > 1 or (rows and won.scan[rows[0]] != asked.scan[row]):
            near = np.abs(won.retention_time[rows] - asked.retention_time[row]) < _SECONDS
            near &= won.scan[rows] != asked.scan[row]
            counts[row], best[row] = near.sum(), scores[rows][near].max(initial=-np.inf)
    return Repeats(counts, best)
