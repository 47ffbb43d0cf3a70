"""The area of a lone ion, from the chromatograms of its centroids.

Centroids have no shape and no baseline, so the mixture fit comes down to one amount a scan: the
heights of the isotope peaks over their abundances. Unlike a sum over scans, this can leave out a
line that another ion has raised, and lines in scans where they are under the floor.
"""

import math
from typing import Any

import numpy as np

from pepbayes.quantification.estimates import combined_freedom
from pepbayes.quantification.lc.peaks import Elution, Peak
from pepbayes.quantification.lc.probes import BEFORE
from pepbayes.quantification.readings import TargetReading
from pepbayes.quantification.results import DETECTION_SIGMAS, r_squared
from pepbayes.spectrum import Floats

_AGREEMENT = 1.6
"""The factor within which a line agrees with the others. Orbitraps understate the small ones."""
_OVER_TRACE = 1.3
"""What a scan shows beyond this many times its trace is another ion's."""
_MOST_FOREIGN, _MOST_DRIFT, _MOST_MASS_DEVIATIONS = 0.3, 0.2, 6.0
_SCATTER, _SCATTER_SCANS = 0.15, 1
"""The relative noise of a scan that is assumed beforehand, and how many scans that counts as."""
_TOP = 0.15
"""Noise is measured on the scans above this share of the apex."""
_Z_95 = 1.96
_STICK_MZ = 0.01


def fit_lines(name: str, elution: Elution, peak: Peak) -> tuple[TargetReading, dict[str, Any]]:
    """The reading of a peak, and its row of the table `curves`."""
    probes, agreeing = elution.family[0], _agreeing(peak.likeness.ratios)
    heights = elution.chromatograms[0].heights[:, peak.scans]
    seconds = elution.stretch.seconds[peak.scans]
    used = heights[:BEFORE] * agreeing[:, None]
    amounts = used.sum(axis=0) / np.maximum(probes.abundance @ (used > 0), 1e-9)
    amounts = np.minimum(amounts, _OVER_TRACE * elution.trace[peak.scans])
    area = float(amounts @ seconds)

    blank_error = area / (DETECTION_SIGMAS * peak.strength)
    scatter, freedom = _scatter(amounts)
    from_scans = scatter * float(amounts**2 @ seconds**2)
    from_lines = area**2 * _disagreement(peak.likeness.ratios[agreeing], probes.abundance[agreeing])
    errors = [(from_scans, freedom), (from_lines + blank_error**2, math.inf)]
    status = _status(peak, int(agreeing.sum()))
    curve = _sticks(name, status, probes.mz, heights @ seconds, area, probes.abundance)
    reading = TargetReading(
        name,
        status,
        area,
        variance=sum(variance for variance, _ in errors),
        freedom=combined_freedom(errors),
        blank_error=blank_error,
        shift=1e-6 * peak.error_ppm * probes.mz[0],
        lag=0.0,
        r_squared=curve["r_squared"],
    )
    return reading, curve


def detection_limit(elution: Elution, time: float, width_s: float) -> float:
    """The largest area that could have gone unseen, under the floor or another ion."""
    stretch = elution.stretch
    near = np.abs(stretch.times - time) <= width_s
    least = width_s * stretch.floor / elution.family[0].abundance[1]
    return max(float(elution.trace[near] @ stretch.seconds[near]), float(least))


def absence(name: str, limit: float) -> TargetReading:
    """The reading of an ion that was not seen. Its interval ends at the limit."""
    if not limit > 0:
        return TargetReading(name, "absent", 0.0)
    return TargetReading(
        name, "absent", 0.0, (limit / _Z_95) ** 2, math.inf, limit / DETECTION_SIGMAS
    )


def _agreeing(ratios: Floats) -> np.ndarray:
    """The lines near the trace, which the lesser of the two tallest sets."""
    centre = min(ratios[:2])
    return (ratios > centre / _AGREEMENT) & (ratios < centre * _AGREEMENT)


def _status(peak: Peak, agreeing_lines: int) -> str:
    signs_of_another_ion = (
        agreeing_lines < 2,
        peak.likeness.foreign > _MOST_FOREIGN,
        peak.likeness.drift > _MOST_DRIFT,
        abs(peak.mass_deviations) > _MOST_MASS_DEVIATIONS,
    )
    return "interference" if any(signs_of_another_ion) else "ok" if peak.is_strong else "below_loq"


def _disagreement(ratios: Floats, abundance: Floats) -> float:
    """The relative variance of the lines' weighted mean."""
    logs, shares = np.log(ratios), abundance / abundance.sum()
    return float(shares**2 @ (logs - shares @ logs) ** 2)


def _scatter(amounts: Floats) -> tuple[float, float]:
    """The relative variance of one scan, and its degrees of freedom.

    The logarithm of a Gaussian peak is a parabola, so its third differences are noise alone, with
    20 times the variance of one point.
    """
    differences = np.diff(np.log(amounts[amounts > _TOP * amounts.max()]), 3)
    count = len(differences) + _SCATTER_SCANS
    return (_SCATTER_SCANS * _SCATTER**2 + float(differences @ differences) / 20) / count, count + 2


def _sticks(
    name: str, status: str, mz: Floats, observed: Floats, area: float, abundance: Floats
) -> dict[str, Any]:
    """Each probe as a narrow triangle."""
    order, shape = np.argsort(mz), np.array([0.0, 1.0, 0.0])
    fitted = np.outer(np.append(area * abundance, [0.0, 0.0])[order], shape).ravel()
    observed = np.outer(observed[order], shape).ravel()
    return {
        "targets": [name],
        "ions": [name],
        "statuses": [status],
        "r_squared": r_squared(observed, fitted),
        "areas": [area],
        "mz": np.add.outer(mz[order], [-_STICK_MZ, 0.0, _STICK_MZ]).ravel(),
        "observed": observed,
        "baseline": np.zeros(len(fitted)),
        "components": fitted,
    }
