"""An instrument's mass error, as a level that changes with time plus a curve over m/z.

    error      . .:.:..:.. .:.:.
               :'' ':' ':':' '':         The level wanders with the room's temperature, and jumps
      0  .:.:..                 :.:..:.  when a lock mass is lost or mistaken, or where files were
         ':'':'         .       ':':'':  joined. A smooth fit would be wrong on both sides of a
         ------------------------- time  jump, so the level is the state of a hidden Markov model.

That also says how sure the level is, and lets a wrong peptide be an outlier. Errors are in any
unit in which the instrument is good to between 1 and 10.
"""

from itertools import product
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pepbayes.jit import kernel, tight_kernel
from pepbayes.spectrum import Floats

LARGEST_SHIFT = 60.0
KNOTS_MZ = np.array([150.0, 300, 400, 550, 750, 1000, 1400])

_LEVELS = np.linspace(-LARGEST_SHIFT, LARGEST_SHIFT, 241)
_SCALES = 0.5 * 1.4 ** np.arange(11)
_HABITS = np.array(list(product(_SCALES, (0.003, 0.05, 0.3), (0.001, 0.03), (1.0, 0.65))))
"""The scale of the noise, the chances of a step and of a jump, and how far the sequencer's trust in
its peptides is deserved. The likeliest set is taken."""
_ROUGH_HABIT = np.array([[2.0, 0.05, 0.03, 0.65]])
"""Good enough for a first level, about which the curve is then fitted."""
_CURVE_STIFFNESS = 3.0
"""A bend of one scale between two knots takes the evidence of so many errors."""
_NEVER_FAR = 15.0
_T3_MEDIAN, _T3_FIVE_IN_SIX = 0.765, 1.82
"""Quantiles of the size of Student's t with 3 degrees of freedom."""


class Errors(NamedTuple):
    """Measured less computed masses of ions, of which a spectrum may have several."""

    rows: NDArray[np.int64]
    mz: Floats
    errors: Floats
    trust: Floats
    """The chance that the spectrum's peptide has the right mass."""


class Drift(NamedTuple):
    """The fitted error of one kind of ion in one file."""

    levels: Floats
    """By spectrum."""
    spreads: Floats
    """The standard deviation of each level."""
    curve: Floats
    """What is added to the level at each of `KNOTS_MZ`."""
    scale: float
    """Of an ion's error about the fit, as Student's t with 3 degrees of freedom."""
    log_evidence: float
    """Against errors that lie anywhere."""

    def at(self, rows: int | NDArray[np.int64], mz: Floats) -> Floats:
        """The error of ions in these spectra."""
        return self.levels[rows] + np.interp(mz, KNOTS_MZ, self.curve)


def fit_drift(sample: Errors, times: Floats) -> Drift:
    """Fit level and curve in turn. `times` are those of all the file's spectra."""
    rows, first, owner = np.unique(sample.rows, return_index=True, return_inverse=True)
    order = np.argsort(times[rows], kind="stable")
    trust, sizes = sample.trust[first][order], np.bincount(owner)
    starts = sizes.cumsum() - sizes
    curve, levels, variances = np.zeros(len(KNOTS_MZ)), np.empty(len(rows)), np.empty(len(rows))
    for habits in (_ROUGH_HABIT, _HABITS):
        flattened = sample.errors - np.interp(sample.mz, KNOTS_MZ, curve)
        ranked = flattened[np.lexsort((flattened, owner))]
        medians = (ranked[starts + (sizes - 1) // 2] + ranked[starts + sizes // 2])[order] / 2
        levels[order], variances[order], evidence = _follow(medians, trust, habits)
        scale = _scale(flattened - levels[owner], sample.trust)
        curve = _fit_curve(sample, sample.errors - levels[owner], scale)
    known_times = times[rows][order]
    between = np.interp(times, known_times, levels[order])
    squares = np.interp(times, known_times, (variances + levels**2)[order])
    left = sample.errors - levels[owner] - np.interp(sample.mz, KNOTS_MZ, curve)
    spreads = np.sqrt(np.maximum(squares - between**2, 0.0))
    return Drift(between, spreads, curve, _scale(left, sample.trust), evidence)


def _follow(errors: Floats, trust: Floats, habits: Floats) -> tuple[Floats, Floats, float]:
    """The mean and variance of the level at each error, by the forward-backward algorithm."""
    beliefs = np.empty((2, len(errors), len(_LEVELS)))
    evidence = [_filter(errors, trust, tuple(habit), beliefs[0]) for habit in habits]
    habit, (before, after) = tuple(habits[np.argmax(evidence)]), beliefs
    _filter(errors, trust, habit, before)
    _filter(errors[::-1].copy(), trust[::-1].copy(), habit, after)
    # Steps and jumps are as likely backwards, so the same filter brings the later errors in.
    beliefs = (
        before * after[::-1] * _odds(errors[:, None] - _LEVELS, trust[:, None] * habit[3], habit[0])
    )
    beliefs /= beliefs.sum(axis=1, keepdims=True)
    means = beliefs @ _LEVELS
    return means, beliefs @ _LEVELS**2 - means**2, float(np.max(evidence))


@kernel(fastmath=True)
def _filter(errors: Floats, trust: Floats, habit: tuple[float, ...], beliefs: Floats) -> float:
    """Write the level's distribution before each error, and return the errors' log odds."""
    scale, step, jump, deserved = habit
    count, log_odds = len(_LEVELS), 0.0
    belief, joint = np.full(count, 1 / count), np.empty(count + 2)
    for at in range(len(errors)):
        total = 0.0
        for level in range(count):
            beliefs[at, level] = belief[level]
            odds = _compiled_odds(errors[at] - _LEVELS[level], trust[at] * deserved, scale)
            joint[level + 1] = belief[level] * odds
            total += belief[level] * odds
        joint[0], joint[count + 1], log_odds = joint[1], joint[count], log_odds + np.log(total)
        for level in range(count):
            flow = step * (joint[level] + joint[level + 2] - 2 * joint[level + 1])
            belief[level] = (1 - jump) * (joint[level + 1] + flow) / total + jump / count
    return log_odds


def _odds(distance: Any, trust: Any, scale: float) -> Any:
    """The density of an error so far from the level, over that of one that lies anywhere."""
    density = 0.3676 / scale / (1 + (distance / scale) ** 2 / 3) ** 2
    return trust * 2 * LARGEST_SHIFT * density + (1 - trust)


_compiled_odds = tight_kernel(_odds)


def _scale(residuals: Floats, trust: Floats) -> float:
    """From the tail as well as the middle, so that a sharp core does not hide a broad rest.

    Errors far from the core are taken for those of wrong peptides.
    """
    sizes = np.abs(residuals[trust >= np.median(trust)])
    sizes = sizes[sizes <= max(_NEVER_FAR, 5 * np.median(sizes))]
    middle, tail = np.quantile(sizes, [1 / 2, 5 / 6])
    return max(middle / _T3_MEDIAN, tail / _T3_FIVE_IN_SIX, 1e-3)


def _fit_curve(sample: Errors, residuals: Floats, scale: float) -> Floats:
    """A broken line by reweighted least squares, which stays flat where few ions lie."""
    identity = np.eye(len(KNOTS_MZ))
    basis = np.column_stack([np.interp(sample.mz, KNOTS_MZ, knot) for knot in identity])
    bends = np.diff(identity, axis=0)
    curve: Floats = np.zeros(len(KNOTS_MZ))
    for _ in range(5):
        weights = sample.trust / (1 + ((residuals - basis @ curve) / scale) ** 2 / 3)
        weighted = basis.T * weights
        normal = weighted @ basis + _CURVE_STIFFNESS * bends.T @ bends
        curve[:] = np.linalg.solve(normal, weighted @ residuals)
    return curve
