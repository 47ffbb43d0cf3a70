"""What the runs of one fraction have in common: a clock, a mass scale, and each peptide's peak."""

import math
from collections.abc import Iterable, Mapping, Sequence
from statistics import median
from typing import NamedTuple

import numpy as np

from pepbayes.quantification.lc.alignment import Marks, Warp, align
from pepbayes.quantification.lc.mass_scales import fit_mass_scales
from pepbayes.quantification.lc.schedule import Conditions, Consensus, usual_width
from pepbayes.quantification.lc.survey import Survey

_CANDIDATES, _JUDGES = 5, 10
"""So many runs are tried as the reference, each against so many others."""
_TOLERANCE_PPM = 20.0
_MOST_TRIED = 50
_NO_PEAK = 0.1
"""The vote of an identification without a peak under it."""


class Identity(NamedTuple):
    """Of a target."""

    peptide: str
    """The same for all its charges."""
    mz: float


class Experiment(NamedTuple):
    reference: int
    conditions: list[Conditions]
    """Of each run. One that could not be aligned has a warp without pairs."""
    consensus: dict[str, Consensus]
    """By peptide."""
    apexes: dict[str, dict[int, float]]
    """Of each peptide, in each run that identified it on a peak."""


class _Vote(NamedTuple):
    time: float
    error: float
    weight: float
    height: float


def combine_runs(
    surveys: Sequence[Survey], identities: Mapping[str, Identity], window_s: float
) -> Experiment:
    """A run that cannot be aligned keeps its clock, and may be out by the whole window."""
    marks = [_marks(survey, identities) for survey in surveys]
    tolerances = [each.tolerance_ppm for each in surveys if each.tolerance_ppm > 0]
    tolerance = max(tolerances, default=_TOLERANCE_PPM)
    reference = _choose_reference(surveys, marks, tolerance, window_s)
    warps = [
        Warp.identity()
        if run == reference
        else align(each, marks[reference], tolerance) or Warp.identity(window_s / 3)
        for run, each in enumerate(marks)
    ]
    widths = [each.width_s for each in surveys if each.width_s > 0]
    width = median(widths) if widths else usual_width(window_s)
    runs = [(survey.anchors, warp) for survey, warp in zip(surveys, warps, strict=True)]
    linked = [run for run, warp in enumerate(warps) if run == reference or warp.pairs]
    scales = dict(zip(linked, fit_mass_scales([runs[run] for run in linked]), strict=True))
    conditions = [
        Conditions(
            warps[run],
            scales.get(run) or fit_mass_scales([runs[run]])[0],
            survey.width_s if survey.width_s > 0 else width,
        )
        for run, survey in enumerate(surveys)
    ]
    votes = _votes(surveys, warps, identities, width)
    apexes: dict[str, dict[int, float]] = {}
    for run, survey in enumerate(surveys):
        for anchor in sorted(
            (each for each in survey.anchors if each.height), key=lambda a: a.height
        ):
            apexes.setdefault(identities[anchor.target].peptide, {})[run] = anchor.time
    consensus = {peptide: _agree(each, width) for peptide, each in votes.items()}
    return Experiment(reference, conditions, consensus, apexes)


def without_isomers(
    experiment: Experiment, isomers: Iterable[Sequence[str]]
) -> dict[str, Consensus]:
    """Of isomeric peptides on one peak, the first: they are mostly one peptide, read in two ways.

    Two that some run has identified on different peaks are two, however close those lie.
    """
    width, kept = experiment.conditions[experiment.reference].width_s, {}

    def are_apart(first: str, second: str) -> bool:
        ours, theirs = (experiment.consensus[each] for each in (first, second))
        apexes = [experiment.apexes.get(each, {}) for each in (first, second)]
        if shared := apexes[0].keys() & apexes[1].keys():
            return any(abs(apexes[0][run] - apexes[1][run]) > width / 2 for run in shared)
        return abs(ours.time - theirs.time) > width / 2 + ours.error + theirs.error

    for peptides in isomers:
        distinct: list[str] = []
        for peptide in filter(experiment.consensus.__contains__, peptides):
            if all(are_apart(peptide, other) for other in distinct):
                distinct.append(peptide)
                kept[peptide] = experiment.consensus[peptide]
    return kept


def _marks(survey: Survey, identities: Mapping[str, Identity]) -> Marks:
    """A run without survey scans has only its identifications to go by."""
    by_height = sorted(survey.anchors, key=lambda anchor: anchor.height)
    times = {anchor.target: anchor.time for anchor in by_height}
    peptides = {identities[anchor.target].peptide: anchor.time for anchor in by_height}
    if len(survey.mz):
        return survey.marks._replace(peptides=peptides)
    mz = np.array([identities[target].mz for target in times], dtype=float)
    return Marks(mz, np.array([*times.values()], dtype=float), np.full(len(mz), np.nan), peptides)


def _choose_reference(
    surveys: Sequence[Survey], marks: Sequence[Marks], tolerance_ppm: float, window_s: float
) -> int:
    """Of the runs with most landmarks, that to which the others align most closely."""
    richest = sorted(
        range(len(surveys)), key=lambda run: (-len(surveys[run].mz), -len(surveys[run].anchors))
    )
    candidates = [run for run in richest[:_CANDIDATES] if len(surveys[run].mz)]
    if len(candidates) < 3:
        return richest[0]
    judges = richest[:: math.ceil(len(richest) / _JUDGES)]

    def mean_error(reference: int) -> float:
        others = (marks[run] for run in judges if run != reference)
        warps = [align(each, marks[reference], tolerance_ppm) for each in others]
        return float(np.mean([np.median(each.errors) if each else window_s for each in warps]))

    return min(candidates, key=mean_error)


def _votes(
    surveys: Sequence[Survey],
    warps: Sequence[Warp],
    identities: Mapping[str, Identity],
    width_s: float,
) -> dict[str, list[_Vote]]:
    """Each identified peak votes with its height, against the peptide's tallest in that run."""
    votes: dict[str, list[_Vote]] = {}
    for survey, warp in zip(surveys, warps, strict=True):
        by_height = sorted(survey.anchors, key=lambda anchor: anchor.height)
        tallest = {identities[anchor.target].peptide: anchor.height for anchor in by_height}
        for anchor in survey.anchors:
            peptide, error = identities[anchor.target].peptide, warp.error_at(anchor.time)
            if anchor.height > 0:
                weight = anchor.height / tallest[peptide]
            else:
                weight, error = _NO_PEAK * (not tallest[peptide]), math.hypot(error, width_s / 2)
            vote = _Vote(warp.forward(anchor.time), error, weight, anchor.height)
            votes.setdefault(peptide, []).append(vote)
    return votes


def _agree(votes: Sequence[_Vote], width_s: float) -> Consensus:
    """The peak with most votes near it; of equals, the tallest."""
    times, errors, weights, heights = np.array(votes).T
    tried = np.lexsort((-heights, -weights))[:_MOST_TRIED]
    reach = width_s / 2 + 2 * np.hypot(errors, errors[tried, None])
    near = np.abs(times - times[tried, None]) < reach
    agreed = near[np.lexsort((heights[tried], np.round(near @ weights, 6)))[-1]]
    weights = agreed * weights / (errors**2 + (width_s / 4) ** 2)
    error = float(errors[weights > 0].min())
    return Consensus(float(np.average(times, weights=weights)), error)
