from dataclasses import replace

import numpy as np
import pytest

from pepbayes.quantification.windows import ScanSum
from pepbayes.signal.centroid import centroid
from pepbayes.simulation.lcms import Eluate, simulate_run

TIMES = np.arange(0.0, 200.0, 2.0)


def peak(mz):
    return np.exp(-0.5 * ((mz - 505) / 0.01) ** 2) + np.exp(-0.5 * ((mz - 505.5) / 0.01) ** 2)


@pytest.mark.parametrize("scans", [2, 150])
@pytest.mark.parametrize("keep_zeros", [True, False])
def test_scans_on_different_axes_sum_to_their_peaks(bench, scans, keep_zeros):
    total = ScanSum((504, 507))
    for _ in range(scans):
        mz = np.arange(500 + bench.rng.uniform(0, 0.004), 510, 0.004)
        kept = (peak(mz) > 1e-3) | keep_zeros
        total.add_profile(mz[kept], peak(mz[kept]))
    window = total.window(1 / scans)
    assert window.intensity == pytest.approx(peak(window.mz), abs=0.04)
    assert window.intensity.sum() * window.step == pytest.approx(0.0501, rel=0.01)


def test_averaging_scans_lowers_the_error(bench):
    panel = bench.panel(bench.pair())
    scans = [bench.spectrum(panel.targets, (20, 100)) for _ in range(16)]
    one, mean = bench.measure(panel, scans[0])[0], bench.measure(panel, *scans)[0]
    assert mean.area == pytest.approx(20, rel=0.02)
    assert 8 < one.variance / mean.variance < 32


@pytest.mark.parametrize("declared", [True, None])
def test_centroids_give_the_profiles_ratio(bench, declared):
    pair = bench.pair()
    instrument = replace(bench.counting, width=0.04, shift=0.02, intercept=0, slope=0)
    peaks = centroid(bench.spectrum(pair, (1000, 4000), instrument))
    native, standard = bench.measure(bench.panel(pair), replace(peaks, centroided=declared))
    assert (native.status, standard.status) == ("ok", "ok")
    assert native.area / standard.area == pytest.approx(0.25, rel=0.04)


def test_a_profile_that_claims_to_be_centroids_is_read_as_a_profile(bench):
    pair = bench.pair()
    scan = replace(bench.spectrum(pair, (50, 100)), centroided=True)
    assert bench.measure(bench.panel(pair), scan)[0].area == pytest.approx(50, rel=0.03)


@pytest.mark.parametrize("centroided", [False, True])
def test_an_lc_run_is_integrated_over_each_elution_peak(bench, centroided):
    """Two isomers elute apart, a third peptide overlaps the first, and a fourth never comes."""
    times = {"DRVYIHPF": 50, "DRVYLHPF": 130, "DRVYIHPF[+2.005]": 54, "GAVGAVGAVK": 90}
    targets = [bench.target(name, charge=2, time=time + 8) for name, time in times.items()]
    ions = (20_000, 40_000, 10_000, 0)
    eluates = [Eluate(t.ion, times[t.name], n) for t, n in zip(targets, ions, strict=True)]
    scans = simulate_run(eluates, TIMES, bench.rng)
    panel = bench.panel([*targets, bench.target("LATERK", time=900)], retention_window=30)
    first, isomer, beside, absent, late = bench.measure(
        panel, *(map(centroid, scans) if centroided else scans)
    )
    assert (first.retention_time, isomer.retention_time) == pytest.approx((50, 130), abs=0.5)
    assert isomer.area / first.area == pytest.approx(2, rel=0.04)
    assert beside.area / first.area == pytest.approx(0.5, rel=0.06)
    assert absent.status == "absent"
    assert late.status == "not_found"


def test_an_area_does_not_depend_on_the_scan_rate(bench):
    target = bench.target("DRVYIHPF", charge=2, time=100)
    runs = (
        simulate_run([Eluate(target.ion, 100, 1e5)], t, bench.rng) for t in (TIMES, TIMES / 4 + 75)
    )
    slow, fast = (bench.measure(bench.panel([target]), *run)[0].area for run in runs)
    assert slow == pytest.approx(fast, rel=0.02)
