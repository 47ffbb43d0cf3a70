"""Strangers beside a target, spectra that do not resolve isotopes, and crowds of targets."""

from dataclasses import replace

import numpy as np
import pytest

from pepbayes.io.spectra import read_spectra
from pepbayes.quantification import clusters
from pepbayes.quantification.observations import observe_area
from pepbayes.quantification.results import FWHM_PER_WIDTH
from pepbayes.simulation.envelopes import Instrument

LINEAR = Instrument(width=1.5, shift=0.8, lag=1.0, step=0.1, combine="add", ions_per_area=50)


def test_a_stranger_between_the_peaks_leaves_r_squared_alone(bench):
    target = bench.target("DRVYIHPF")
    sharp = replace(bench.counting, width=0.006, shift=0.0, step=0.003)
    scan = bench.spectrum([target, replace(target.ion, extra_mass=2.45)], (50, 5000), sharp)
    [reading] = bench.measure(bench.panel([target]), scan)
    assert (reading.status, reading.r_squared > 0.98) == ("ok", True)
    assert reading.area == pytest.approx(50, rel=0.05)


def test_a_strong_standard_does_not_lend_its_r_squared_to_a_misfit(bench):
    native, standard = bench.pair()
    ions = [native.ion, replace(native.ion, extra_mass=2.0), standard.ion]
    panel = bench.panel([native, standard], interference_threshold=10)
    light, labelled = bench.measure(panel, bench.spectrum(ions, (300, 200, 10_000)))
    assert (light.status, light.r_squared < 0.9) == ("poor_fit", True)
    assert (labelled.status, labelled.r_squared > 0.99) == ("ok", True)


def test_humps_are_fitted_as_whole_envelopes(bench):
    """A native, its standard on its flank, a stranger just beyond, and a target that is absent."""
    pair, lacking = bench.pair("DRVYIHPFHL"), bench.target("DRVYIHPFHLK")
    ions = [*pair, replace(pair[0].ion, extra_mass=-20.0)]
    panel, covered = bench.panel([*pair, lacking]), []
    for _ in range(10):
        scan = bench.spectrum(ions, (1000, 3000, 2000), LINEAR, (1230, 1480))
        native, standard, absent = bench.measure(panel, scan)
        assert [each.status for each in (native, standard, absent)] == ["ok", "ok", "absent"]
        assert (native.area, standard.area) == pytest.approx((1000, 3000), rel=0.05)
        assert np.hypot(native.width, native.lag) == pytest.approx(np.hypot(1.5, 1.0), rel=0.05)
        low, high = observe_area(standard).estimate.interval()
        covered.append(low <= 3000 <= high)
    assert sum(covered) >= 8  # With 95% intervals, fewer happens once in 87 times.


def test_a_hump_on_the_flank_of_a_stranger_is_flagged(bench):
    target = bench.target("DRVYIHPFHL")
    ions = [target, replace(target.ion, extra_mass=-9.0)]
    scan = bench.spectrum(ions, (1000, 2000), LINEAR, (1250, 1350))
    assert bench.measure(bench.panel([target]), scan)[0].status == "interference"


def test_fibrinopeptide_in_linear_serum_spectra(bench, shared_data):
    panel = bench.panel([bench.target("DSGEGDFLAEGGGVR")])
    for name in ("HC49_1", "HT151_1", "LC213_1"):
        [scan] = read_spectra(shared_data / f"cohorts/fiedler2009_subset/spectra/{name}.mzML.gz")
        [reading] = bench.measure(panel, scan)
        near = np.abs(scan.mz - 1467) < 10
        hump = scan.intensity[near] - np.linspace(*scan.intensity[near][[0, -1]], near.sum())
        full_width = np.ptp(scan.mz[near][hump > hump.max() / 2])
        assert reading.status == "ok"
        assert reading.area == pytest.approx(np.trapezoid(hump, scan.mz[near]), rel=0.1)
        assert 0.5 < FWHM_PER_WIDTH * reading.width / full_width < 1


def test_tiles_give_the_areas_of_the_whole_chain(bench, monkeypatch):
    first = bench.target("DRVYIHPF")
    offsets = np.cumsum(bench.rng.uniform(0.6, 2.4, 90)).tolist()
    targets = [replace(first, name=str(m), ion=replace(first.ion, extra_mass=m)) for m in offsets]
    areas = bench.rng.uniform(100, 400, len(targets))
    scan = bench.spectrum(targets, areas, replace(bench.counting, slope=0.0))
    tiled = bench.measure(panel := bench.panel(targets), scan)
    assert len(panel.whole.clusters) == 3
    monkeypatch.setattr(clusters, "_TILE_ENVELOPES", len(targets))
    for part, whole in zip(tiled, bench.measure(bench.panel(targets), scan), strict=True):
        assert (part.status, part.target) == (whole.status, whole.target)
        assert abs(part.area - whole.area) < 2 * whole.variance**0.5
    assert [each.area for each in tiled] == pytest.approx(areas, rel=0.06)


@pytest.mark.parametrize("count", [30, 450])
def test_more_targets_than_the_peaks_can_tell_apart(bench, count):
    first = bench.target("DRVYIHPF")
    offsets = np.linspace(0, 0.6, count).tolist()
    targets = [replace(first, name=str(m), ion=replace(first.ion, extra_mass=m)) for m in offsets]
    readings = bench.measure(bench.panel(targets), bench.spectrum(targets[9:10], [500]))
    assert {each.status for each in readings} == {"indistinguishable"}
