"""Centroided LC runs of crowded digests, and altered copies of real runs."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from pepbayes.chemistry.ions import Ion
from pepbayes.simulation.lcms import Eluate
from pepbayes.spectrum import Floats, Spectrum

_RESIDUES = np.array(list("AAADDEEEFGGHILLLMNPPQQSSSTTVVY"))
_WINDOW = (350.0, 1500.0)
_FRONT_S, _TAIL_S = 4.0, 6.0
"""The standard deviations of a peak before and after its apex."""
_THRESHOLD_IONS = 15
_SPRAY = 0.05
_ERROR_PPM = 12.0
"""Of a single ion; many make it smaller."""
_RESOLVED = 12e-6
_COUNTS_PER_ION = 100.0
_CUT_PPM, _CUT_ISOTOPES = 25e-6, 6


def random_peptides(count: int, rng: np.random.Generator) -> list[str]:
    """Distinct tryptic sequences of 8 to 20 residues."""
    found: dict[str, None] = {}
    while len(found) < count:
        found["".join(rng.choice(_RESIDUES, rng.integers(7, 20))) + rng.choice(["K", "R"])] = None
    return list(found)


def simulate_centroids(
    eluates: Sequence[Eluate],
    times: Floats,
    rng: np.random.Generator,
    offset_ppm: float = 0.0,
    noise_peaks: int = 100,
) -> Iterator[Spectrum]:
    """Tailing peaks, with counting noise, a wavering spray, a threshold and a finite resolution."""
    lines = []
    for ion, apex, ions in sorted(eluates, key=lambda each: each.retention_time):
        pattern = ion.pattern(0.4)
        pairs = zip(pattern.masses, pattern.abundances, strict=True)
        lines += [(apex, mz, ions * share) for mz, share in pairs if share > 0.003]
    apexes, places, heights = np.reshape(lines, (-1, 3)).T
    for time in times.tolist():
        near = slice(*np.searchsorted(apexes, [time - 4 * _TAIL_S, time + 4 * _FRONT_S]))
        lag = time - apexes[near]
        shape = np.exp(-0.5 * (lag / np.where(lag < 0, _FRONT_S, _TAIL_S)) ** 2)
        counts = rng.poisson(heights[near] * shape * rng.lognormal(0, _SPRAY))
        errors = offset_ppm + rng.normal(0, 0.5 + _ERROR_PPM / np.sqrt(counts + 1))
        mz = np.r_[places[near] * (1 + 1e-6 * errors), rng.uniform(*_WINDOW, noise_peaks)]
        mz, counts = _resolve(
            mz, np.r_[counts, _THRESHOLD_IONS * (1 + rng.exponential(0.5, noise_peaks))]
        )
        kept = (counts >= _THRESHOLD_IONS) & (mz > _WINDOW[0]) & (mz < _WINDOW[1])
        yield Spectrum(
            mz[kept],
            _COUNTS_PER_ION * counts[kept],
            ms_level=1,
            retention_time=time,
            polarity="positive",
            centroided=True,
            analyzer="high_resolution",
            scan_windows=(_WINDOW,),
        )


def true_area(eluate: Eluate) -> float:
    """What `simulate_centroids` gives it, in intensity times seconds."""
    return _COUNTS_PER_ION * eluate.ions * float(np.sqrt(np.pi / 2)) * (_FRONT_S + _TAIL_S)


def altered_copy(
    scans: Iterable[Spectrum],
    warp: Callable[[float], float],
    scale: float,
    cuts: Sequence[tuple[Ion, float, float]],
) -> Iterator[Spectrum]:
    """The scans on another clock and scale, without some ions from a start to an end time."""
    for scan in scans:
        time, kept = scan.retention_time or 0.0, np.ones(len(scan.mz), dtype=bool)
        for ion in (ion for ion, start, end in cuts if start <= time <= end):
            for mz in ion.pattern(0.4).masses[:_CUT_ISOTOPES]:
                kept &= np.abs(scan.mz / mz - 1) > _CUT_PPM
        altered = scan.with_peaks(scan.mz[kept], scale * scan.intensity[kept])
        yield replace(altered, retention_time=warp(time))


def _resolve(mz: Floats, counts: Floats) -> tuple[Floats, Floats]:
    """Neighbours that the analyser cannot part become one centroid."""
    order = np.argsort(mz)
    mz, counts = mz[order], counts[order] + 1e-9
    peak = np.cumsum(np.diff(mz, prepend=0) > _RESOLVED * mz) - 1
    totals = np.bincount(peak, counts).astype(float)
    return np.bincount(peak, mz * counts) / totals, totals
