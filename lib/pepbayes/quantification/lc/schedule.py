"""Where each target is looked for in one run."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from pepbayes.quantification.lc.alignment import Marks, Warp, align
from pepbayes.quantification.lc.mass_scales import MassScale
from pepbayes.quantification.lc.survey import Anchor, Survey
from pepbayes.quantification.panel import Family

FEWEST_TO_FOLLOW = 8
"""So many targets of a sheet can show how a run has drifted from it."""

_WIDTHS_A_WINDOW = 10
_LEAST_ERROR_WIDTHS = 0.25
_NEAR_ERRORS = 3.0
_MINOR = 1 / 3
"""A peak at the agreed time is passed over only if it is under this share of another."""


class Consensus(NamedTuple):
    """The peak of one peptide that the runs agree on."""

    time: float
    """On the reference run's clock."""
    error: float


class Conditions(NamedTuple):
    """What is known of a run before it is measured."""

    warp: Warp
    masses: MassScale
    width_s: float
    """Of a typical elution peak, at half height."""


class Expectation(NamedTuple):
    """Of one family, on the run's own clock."""

    time: float
    error: float = math.nan
    """NaN for a time from the sheet, which the user vouches for and decoys do not test."""
    identified: Anchor | None = None
    """The peak on which this run identified the peptide."""


class Schedule(NamedTuple):
    expectations: Mapping[str, Expectation]
    """By the name of each family that is to be looked for."""
    conditions: Conditions
    max_transfer_q_value: float = 1.0

    @staticmethod
    def as_listed(families: Sequence[Family], window_s: float) -> "Schedule":
        times = {each.name: Expectation(each.targets[0].retention_time or 0.0) for each in families}
        return Schedule(
            times, Conditions(Warp.identity(), MassScale.unknown(), usual_width(window_s))
        )


def follow_drift(families: Sequence[Family], survey: Survey, window_s: float) -> Schedule:
    """The sheet's times on a run's own clock, if the run's landmarks show that clock plainly."""
    listed = Schedule.as_listed(families, window_s)
    times = np.array([each.time for each in listed.expectations.values()])
    mz = np.array([family.probes[0].mz[0] for family in families])
    sheet = Marks(mz, times, np.full(len(mz), np.nan), {})
    warp = align(survey.marks, sheet, survey.tolerance_ppm)
    if warp is None or warp.errors.max() > window_s / 2:
        return listed
    moved = {name: Expectation(warp.back(each.time)) for name, each in listed.expectations.items()}
    return Schedule(
        moved, Conditions(warp, MassScale(warp.times, warp.offsets_ppm), survey.width_s)
    )


def usual_width(window_s: float) -> float:
    """Of an elution peak, if none has been measured."""
    return window_s / _WIDTHS_A_WINDOW


def expect(consensus: Consensus, own: Sequence[Anchor], conditions: Conditions) -> Expectation:
    """`own` are the run's anchors of the peptide, at any charge."""
    warp, width = conditions.warp, conditions.width_s
    time = warp.back(consensus.time)
    error = math.hypot(warp.error_at(time), consensus.error, _LEAST_ERROR_WIDTHS * width)

    def standing(anchor: Anchor) -> tuple[float, float]:
        distance = abs(anchor.time - time)
        return anchor.height * (1 if distance < _NEAR_ERRORS * error else _MINOR), -distance

    return Expectation(time, error, max(own, key=standing, default=None))
