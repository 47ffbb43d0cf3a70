from dataclasses import replace

import numpy as np
import pytest

from pepbayes.quantification.published import NEUTRON
from pepbayes.simulation.envelopes import Instrument

PAPER = Instrument(spacing=NEUTRON)
COARSE = {"grid_step": 0.02, "grid_max_shift": 0.2, "grid_max_width": 0.2}


@pytest.mark.parametrize("method", ["grid", "quadrant", "em_grid"])
def test_the_searches_find_the_papers_parameters(bench, method):
    panel = bench.panel(
        list(map(bench.target, ["RVYIHPFHL", "DRVYIHPFH"])), method=method, **COARSE
    )
    first, second = bench.measure(panel, bench.spectrum(panel.targets, (200, 800), PAPER))
    assert (first.shift, first.width) == pytest.approx((0.1, 0.1), abs=0.005)
    assert (first.area, second.area) == pytest.approx((200, 800), rel=0.01)
    assert np.isnan(first.variance)


def test_em_finds_the_shift_and_overstates_the_width_of_small_areas(bench):
    """As in the paper's table 2: it takes the noise for ions."""
    panel, variances = bench.panel([bench.target("DRVYIHPF")], method="em"), []
    for area in (5000, 250, 50):
        scans = [bench.spectrum(panel.targets, [area], PAPER) for _ in range(10)]
        readings = [bench.measure(panel, scan)[0] for scan in scans]
        assert np.mean([each.shift for each in readings]) == pytest.approx(0.1, abs=0.008)
        variances.append(np.mean([each.width**2 for each in readings]))
    assert 0.0099 < variances[0] < 0.0103 < variances[1] < 0.012 < variances[2]
    one = readings[0]
    assert one.shift_high - one.shift == pytest.approx(1.96 * one.width)
    assert (one.width_low, one.width_high**2) == pytest.approx((0, 3.772 * one.width**2), rel=1e-3)


def test_the_comparators_take_three_peaks(bench):
    pair = bench.pair()
    scan = bench.spectrum(pair, (200, 400), PAPER)
    three_peaks = 200 * (0.5365 + 0.3225 + 0.1085)
    for method, scale in (("riemann_sum", 1), ("peak_height", 0.1 * np.sqrt(2 * np.pi))):
        native, standard = bench.measure(bench.panel(pair, method=method, **COARSE), scan)
        assert native.area * scale == pytest.approx(three_peaks, rel=0.03)
        assert standard.area / native.area == pytest.approx(2, rel=0.04)


def test_the_comparators_refuse_overlapping_envelopes(bench):
    targets = list(map(bench.target, ["RVYIHPFHL", "DRVYIHPFH"]))
    panel = bench.panel(targets, method="peak_height", **COARSE)
    readings = bench.measure(panel, bench.spectrum(targets, (200, 200), PAPER))
    assert [each.status for each in readings] == ["overlapping"] * 2


def test_a_polynomial_follows_a_curved_baseline(bench):
    target = bench.target("DRVYIHPF")
    scan = bench.spectrum([target], [50], PAPER)
    scan = scan.with_peaks(scan.mz, scan.intensity + 10 * (scan.mz - 1048) ** 2)
    panels = (bench.panel([target], method="quadrant", baseline_degree=d, **COARSE) for d in (1, 2))
    straight, curved = (bench.measure(panel, scan)[0].area for panel in panels)
    assert abs(straight - 50) > 5
    assert curved == pytest.approx(50, rel=0.02)


def test_the_flag_tells_noise_from_contamination(bench):
    target = bench.target("DRVYIHPF")
    panel = bench.panel([target], method="quadrant", **COARSE)
    ions = [target.ion, replace(target.ion, extra_mass=2.5)]
    scans = (bench.spectrum(ions, areas, PAPER) for areas in ((200, 0), (2, 0), (200, 300)))
    assert [bench.measure(panel, scan)[0].status for scan in scans] == ["ok", "absent", "poor_fit"]
