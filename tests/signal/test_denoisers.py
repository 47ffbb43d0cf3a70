"""The filters for fragment spectra."""

import numpy as np
import pytest

from pepbayes.chemistry.elements import ISOTOPE_SPACING, PROTON
from pepbayes.chemistry.tolerance import Tolerance
from pepbayes.signal.binning import bin_peaks, bin_weak_peaks, bin_width_da
from pepbayes.signal.centroid import centroid, looks_like_profile
from pepbayes.signal.deisotope import deisotope
from pepbayes.signal.remove_precursor import remove_precursor
from pepbayes.signal.threshold import threshold_peaks
from pepbayes.signal.top_peaks import keep_top_peaks
from pepbayes.spectrum import Spectrum

PPM_20 = Tolerance(20, "ppm")


def spectrum_of(peaks, **fields):
    mz, intensity = np.array(sorted(peaks), dtype=float).reshape(-1, 2).T
    return Spectrum(mz, intensity, **fields)


def noise(count=300, **fields):
    rng = np.random.default_rng(0)
    mz = np.sort(rng.uniform(100, 1000, count))
    return Spectrum(mz, rng.lognormal(size=count) * np.exp(-(((mz - 550) / 250) ** 2)), **fields)


def test_offei_figure_7():
    mz = [174.3213, 175.1874, 176.7977, 177.0584, 177.7420, 178.1917, 178.9615, 180.0874, 180.4589]
    heights = [2.51136, 4.46839, 2.71992, 3.59747, 2.8503, 6.03303, 14.2254, 2.08024, 19.3301]
    before = spectrum_of(zip(mz, heights, strict=True))
    after = bin_peaks(before, 1.0)
    assert after.mz == pytest.approx([174.7544, 177.1994, 178.5766, 180.27315], abs=6e-5)
    assert after.intensity == pytest.approx([4.46839, 3.59747, 14.2254, 19.3301])
    assert bin_peaks(before, 1.0, "sum").intensity.sum() == pytest.approx(sum(heights))


@pytest.mark.parametrize(("gap", "width"), [(0.2, 0.5), (1.75, 2), (2.07, 2.5), (2.77, 3)])
def test_offei_window_widths(gap, width):
    assert bin_width_da(spectrum_of([(100 + gap * i, 1) for i in range(9)])) == width


@pytest.mark.parametrize(("precursor_mz", "percentile"), [(473.27, 60), (660.32, 10)])
def test_offei_bins_only_the_weak_peaks(precursor_mz, percentile):
    before = noise(precursor_mz=precursor_mz, charges=(2,))
    after = bin_weak_peaks(before)
    moved = ~np.isin(before.mz, after.mz)
    ranks = 100 * before.intensity.argsort().argsort() / before.mz.size
    assert percentile - 3 < ranks[moved].max() <= percentile
    assert after.mz.size < before.mz.size
    assert np.all(np.diff(after.mz) > 0)


def test_lewis_threshold_equals_its_definition():
    before = noise()
    moving = [
        np.percentile(before.intensity[abs(before.mz - round(x)) <= 40], 75) for x in before.mz
    ]
    threshold = 0.3 * np.percentile(before.intensity, 75) + 0.7 * np.array(moving)
    after = threshold_peaks(before, window_da=80, constant_weight=0.3)
    assert after.mz.tolist() == before.mz[before.intensity >= threshold].tolist()
    assert after.mz.min() < threshold_peaks(before, constant_weight=1).mz.min()


def test_precursor_and_top_peaks():
    before = spectrum_of([(110, 1), (120, 5), (130, 4), (250.2, 9), (260, 2)], precursor_mz=250)
    assert remove_precursor(before).mz.tolist() == [110, 120, 130, 260]
    assert keep_top_peaks(before, 3).mz.tolist() == [120, 130, 250.2]
    assert keep_top_peaks(before, 1, window_da=100).mz.tolist() == [120, 250.2]


@pytest.mark.parametrize(("step", "width"), [(0.002, 0.003), (0.07, 0.17)])
@pytest.mark.parametrize("zeros", ["kept", "left out"])
def test_centroids_are_the_true_centres(step, width, zeros):
    centres, heights = np.array([201.1234, 202.1268, 217.5, 230.0007]), np.array([90, 40, 5, 300])
    mz = np.arange(200, 232, step)
    intensity = heights @ np.exp(-0.5 * ((mz - centres[:, None]) / width) ** 2)
    intensity *= np.random.default_rng(0).normal(1, 0.04, mz.size) * (intensity > 0.2)
    stored = intensity > (0 if zeros == "left out" else -1)
    profile = Spectrum(mz[stored], intensity[stored])
    assert looks_like_profile(profile)
    assert centroid(profile).mz == pytest.approx(centres, abs=width / 5)
    assert centroid(profile).intensity == pytest.approx(heights, rel=0.12)
    assert not looks_like_profile(noise(3000))


def test_deisotoping_folds_envelopes_and_spares_neighbours():
    single = [(400.2 + i * ISOTOPE_SPACING, height) for i, height in enumerate([100, 22, 3])]
    double = [(700.4 + i * ISOTOPE_SPACING / 2, height) for i, height in enumerate([50, 40, 15])]
    too_high, too_far = [(200.1, 10), (201.103, 30)], [(300.1, 10), (301.084, 1)]
    before = spectrum_of(single + double + too_high + too_far, charges=(3,))
    after = deisotope(before, PPM_20)
    assert after.mz == pytest.approx([200.1, 201.103, 300.1, 301.084, 400.2, 1400.8 - PROTON])
    assert after.intensity.tolist() == [10, 30, 10, 1, 125, 105]
    assert deisotope(before, PPM_20, reduce_charge=False).mz[-1] == 700.4


@pytest.mark.parametrize("peaks", [[], [(100.5, 1)], [(100, 2), (300, 2)]])
def test_no_filter_loses_the_peaks_of_a_nearly_empty_spectrum(peaks):
    before = spectrum_of(peaks)
    filters = [threshold_peaks, remove_precursor, centroid, lambda s: bin_weak_peaks(s, width_da=1)]
    for apply in [*filters, lambda s: keep_top_peaks(s, 5), lambda s: deisotope(s, PPM_20)]:
        assert apply(before).mz.tolist() == before.mz.tolist()
