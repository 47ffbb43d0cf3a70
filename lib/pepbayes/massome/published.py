"""Naming as in Alterovitz's thesis: listed forms in a mass window, joined by shortest paths."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csgraph

from pepbayes.chemistry.elements import PROTON
from pepbayes.massome.answers import Naming, PeakName
from pepbayes.massome.calibration import MassError
from pepbayes.massome.index import Index
from pepbayes.massome.search import search

_WINDOW_SD = 3.0
_FAR = 255


class Pair(NamedTuple):
    one: PeakName
    other: PeakName
    path: list[int]
    """From one protein to the other; empty if there is none."""


def name_by_mass(index: Index, calibration: MassError) -> Naming:
    """The proteins with a chain or peptide in each peak's window, the nearest first."""
    peaks, windows = calibration.peaks, calibration.windows(_WINDOW_SD)
    charge = np.maximum(peaks.charge, 1)
    lowest, highest = (charge * (mz - PROTON) for mz in (windows.lowest, windows.highest))
    centres = charge * (calibration.corrected_mz - PROTON)
    answers = []
    for found, z, centre in zip(
        search(index, lowest, highest, peaks.mass_type), charge.tolist(), centres, strict=True
    ):
        best: dict[int, PeakName] = {}
        for each in sorted(found, key=lambda answer: abs(answer.mass - centre)):
            best.setdefault(each.protein, each._replace(charge=z))
        answers.append(list(best.values()))
    return Naming(answers, None, calibration)


def name_by_distance(index: Index, by_mass: Naming) -> Naming:
    """The same candidates, by their distance to the nearest candidate of a dependent peak."""
    proteins = [[answer.protein for answer in answers] for answers in by_mass.answers]
    distances = [np.full(len(each), _FAR) for each in proteins]
    links = by_mass.calibration.peaks.links
    links = np.concatenate([links, links[:, ::-1]])
    for peak in np.unique(links[:, 0]):
        if proteins[peak]:
            reach = csgraph.dijkstra(index.network.adjacency, indices=proteins[peak], min_only=True)
            for other in links[links[:, 0] == peak, 1]:
                distances[other] = np.minimum(distances[other], reach[proteins[other]])
    answers = [
        [
            found[k]._replace(distance=int(steps[k]) if steps[k] < _FAR else None)
            for k in np.argsort(steps, kind="stable")
        ]
        for found, steps in zip(by_mass.answers, distances, strict=True)
    ]
    return by_mass._replace(answers=answers)


def candidate_pairs(index: Index, ones: list[PeakName], others: list[PeakName]) -> list[Pair]:
    """Every pair of two peaks' candidates, the closest first and the unconnected last."""
    targets = [other.protein for other in others]
    pairs = [
        Pair(one, other, path)
        for one in (ones if others else ())
        for other, path in zip(others, index.network.paths(one.protein, targets), strict=True)
    ]
    return sorted(pairs, key=lambda pair: len(pair.path) or _FAR)
