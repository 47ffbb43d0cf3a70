"""One LC run: which peak is a target's, in which scans, and how large it is."""

from dataclasses import replace

import numpy as np
import pytest

from pepbayes.signal.scan_kinds import merge_frames
from pepbayes.simulation.digests import simulate_centroids, true_area
from pepbayes.simulation.lcms import Eluate, simulate_run

TIMES = np.arange(0.0, 200.0, 1.5)
SEQUENCE = "LVNELTEFAK"


def run(bench, *eluates, times=TIMES):
    return list(simulate_centroids(eluates, times, bench.rng))


def interleave(*series):
    return sorted((scan for scans in series for scan in scans), key=lambda s: s.retention_time)


def narrowed(scan, low, high, gain=1.0, **facts):
    inside = (low < scan.mz) & (scan.mz < high)
    peaks = scan.with_peaks(scan.mz[inside], gain * scan.intensity[inside])
    return replace(peaks, scan_windows=((low, high),), **facts)


@pytest.fixture
def lone(bench):
    """A target, what elutes of it, and the function that measures it."""
    target = bench.target(SEQUENCE, charge=2, time=100)
    panel = bench.panel([target])
    return Eluate(target.ion, 105, 20_000), lambda scans: bench.measure(panel, *scans)[0]


def test_intervals_hold_the_true_area(bench, lone):
    eluate, measure = lone
    readings = [measure(run(bench, eluate, times=TIMES[50:100])) for _ in range(100)]
    errors = np.array([(each.area - true_area(eluate)) / each.variance**0.5 for each in readings])
    assert {each.status for each in readings} == {"ok"}
    assert np.mean([each.area for each in readings]) == pytest.approx(true_area(eluate), rel=0.015)
    assert np.mean(np.abs(errors) < 1.96) >= 0.89  # 95% less three standard errors


def test_a_dropout_does_not_split_a_peak_and_a_valley_does(bench, lone):
    eluate, measure = lone
    scans = run(bench, eluate, eluate._replace(retention_time=135))
    scans[72] = scans[72].with_peaks(scans[72].mz, 0.05 * scans[72].intensity)
    reading = measure(scans)
    assert reading.retention_time == pytest.approx(105, abs=2)
    assert reading.area == pytest.approx(0.9 * true_area(eluate), rel=0.08)  # The scan is lost.


def test_a_line_that_another_ion_raises_is_left_out(bench, lone):
    eluate, measure = lone
    over_third = Eluate(replace(eluate.ion, extra_mass=2.006), 107, 20_000)
    reading = measure(run(bench, eluate, over_third))
    assert (reading.status, reading.area) == ("ok", pytest.approx(true_area(eluate), rel=0.05))


@pytest.mark.parametrize("impostor", [{"extra_mass": -1.003}, {"charge": 4, "extra_mass": 1162.62}])
def test_another_ions_isotopes_are_not_taken_for_the_target(bench, lone, impostor):
    eluate, measure = lone
    reading = measure(run(bench, eluate._replace(ion=replace(eluate.ion, **impostor), ions=1e5)))
    assert reading.status == "interference"


@pytest.mark.parametrize("kept", [TIMES < 108, (TIMES < 108) | (TIMES > 170), TIMES > 103])
def test_a_peak_that_the_scans_cut_off_is_truncated(bench, lone, kept):
    eluate, measure = lone
    assert measure(run(bench, eluate, times=TIMES[kept])).status == "truncated"


def test_an_absent_target_has_a_limit_between_what_is_missed_and_what_is_seen(bench, lone):
    eluate, measure = lone
    absent = measure(run(bench))
    ions = eluate.ions * 3.3 * absent.blank_error / true_area(eluate)
    assert (absent.status, absent.area) == ("absent", 0)
    assert measure(run(bench, eluate._replace(ions=ions / 3))).status == "absent"
    assert measure(run(bench, eluate._replace(ions=ions * 2))).status == "below_loq"
    assert measure(run(bench, times=TIMES[TIMES < 80])).status == "not_found"


def test_two_isomers_do_not_share_one_peak(bench):
    targets = [
        bench.target(each, charge=2, time=t) for each, t in ((SEQUENCE, 100), ("VLNELTEFAK", 130))
    ]
    near, far = bench.measure(bench.panel(targets), *run(bench, Eluate(targets[0].ion, 101, 2e4)))
    assert (near.status, far.status) == ("ok", "indistinguishable")


@pytest.mark.parametrize(
    "other_kind",
    [
        lambda scan: narrowed(scan, 700, 900),
        lambda scan: narrowed(scan, 570, 600, gain=5),
        lambda scan: narrowed(scan, 350, 1500, gain=0.2, faims_voltage=-65.0),
        lambda scan: narrowed(scan, 350, 1500, gain=5, analyzer="ion_trap"),
        lambda scan: narrowed(scan, 350, 1500, gain=0, scan_mode="function=3"),
    ],
    ids=["elsewhere", "narrow", "voltage", "analyser", "function"],
)
@pytest.mark.parametrize("time", [100, None])
def test_scans_of_another_kind_change_nothing(bench, lone, other_kind, time):
    eluate, _ = lone
    panel = bench.panel([bench.target(SEQUENCE, charge=2, time=time)])
    plain, others = run(bench, eluate), map(other_kind, run(bench, eluate, times=TIMES + 0.4))
    [mixed], [alone] = (bench.measure(panel, *each) for each in (interleave(others, plain), plain))
    assert (mixed.status, mixed.area) == ("ok", pytest.approx(alone.area))


def test_a_target_is_measured_at_the_voltage_that_passes_it(bench, lone):
    eluate, measure = lone
    passing = [replace(scan, faims_voltage=-65.0) for scan in run(bench, eluate, times=TIMES + 0.4)]
    blocking = [replace(scan, faims_voltage=-45.0) for scan in run(bench)]
    assert measure(interleave(blocking, passing)).area == pytest.approx(measure(passing).area)


@pytest.mark.parametrize("lag", [0.0, 0.01])
def test_the_mobility_scans_of_a_frame_add_up(bench, lone, lag):
    eluate, measure = lone
    frames = run(bench, eluate)
    scans = [
        replace(
            frame.with_peaks(frame.mz, share * frame.intensity),
            retention_time=frame.retention_time + lag * place,
            mobility=1.2 - place / 10,
            ion_mobility=True,
        )
        for frame in frames
        for place, share in enumerate((0.0, 0.3, 0.6, 0.1))
    ]
    assert measure(merge_frames(scans)).area == pytest.approx(measure(frames).area)


@pytest.mark.parametrize("windows", [[(400, 800), (581, 585)], [(581, 585.5), (585.5, 590)]])
def test_a_ratio_comes_from_scans_that_compare(bench, windows):
    """Narrow scans of the native among full ones, and then one narrow window for each."""
    native = bench.target(SEQUENCE, charge=2, time=100)
    heavy = bench.target(f"{SEQUENCE}[Label:13C(6)15N(2)]", SEQUENCE, charge=2, time=100)
    eluates = Eluate(native.ion, 100, 40_000), Eluate(heavy.ion, 100, 20_000)
    series = [
        [narrowed(scan, *window) for scan in run(bench, *eluates, times=TIMES + place / 2)]
        for place, window in enumerate(windows)
    ]
    reading, _ = bench.measure(bench.panel([native, heavy]), *interleave(*series))
    assert reading.area / reading.standard_area == pytest.approx(2, rel=0.06)


def test_a_sharp_profile_has_one_area_whichever_way_it_is_fitted(bench):
    """Alone it is reduced to centroids; in a panel with a standard it stays a profile."""
    target = bench.target(SEQUENCE, charge=2, time=100)
    scans = list(simulate_run([Eluate(target.ion, 100, 5e4)], TIMES, bench.rng))
    panels = ([target], [target, *bench.pair(charge=2, time=50)])
    reduced, fitted = (bench.measure(bench.panel(each), *scans)[0] for each in panels)
    assert np.isnan(reduced.width)
    assert fitted.width > 0
    assert reduced.area == pytest.approx(fitted.area, rel=0.02)
