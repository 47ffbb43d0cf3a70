from dataclasses import replace

import numpy as np
import pytest
from scipy.special import ndtr

from pepbayes.quantification.published import NEUTRON
from pepbayes.simulation.envelopes import Instrument

PAPER = Instrument(spacing=NEUTRON)
COARSE = {"grid_step": 0.02, "grid_max_shift": 0.2, "grid_max_width": 0.2}
ISOTOPES = np.array([0.5365, 0.3225, 0.1085])
"""Of angiotensin II, as the paper gives them."""
SIGMAS = 4
"""A bound of so many standard errors is passed by chance once in 16,000 times."""


def spectra(bench, targets, areas, count):
    """In the paper's window."""
    window = (targets[0].ion.mz - 1, targets[-1].ion.mz + 5)
    return [bench.spectrum(targets, areas, PAPER, window) for _ in range(count)]


def assert_mean(values, printed, rounding):
    """The paper's means are of 1,000 spectra, and are rounded."""
    error = np.std(values, ddof=1) * np.sqrt(1 / len(values) + 1 / 1000)
    assert abs(np.mean(values) - printed) < SIGMAS * error + rounding


@pytest.mark.parametrize("method", ["grid", "quadrant", "em_grid"])
def test_the_searches_find_the_papers_parameters(bench, method):
    """The truth is on the grid. Table 3 of chapter 3 has errors of 0.317% and 0.771% for these."""
    targets = list(map(bench.target, ["RVYIHPFHL", "DRVYIHPFH"]))
    panel = bench.panel(targets, method=method, **COARSE)
    readings = [bench.measure(panel, scan) for scan in spectra(bench, targets, (200, 800), 8)]
    for first, _ in readings:
        assert (first.shift, first.width) == pytest.approx((0.1, 0.1), abs=0.02 / 2)
        assert np.isnan(first.variance)
    errors = np.abs(np.array([[each.area for each in pair] for pair in readings]) / (200, 800) - 1)
    # The size of a normal error has a standard deviation of 0.756 times its mean.
    assert (
        errors.mean(axis=0) < np.array([0.00317, 0.00771]) * (1 + SIGMAS * 0.756 / 8**0.5)
    ).all()


@pytest.mark.parametrize(("area", "percent"), [(50, 0.309), (100, 0.235), (250, 0.204)])
def test_one_peptide_has_the_papers_error(bench, area, percent):
    """Table 1 of chapter 3, for a shift and a width of 0.1."""
    panel = bench.panel([bench.target("DRVYIHPF")], method="quadrant", **COARSE)
    found = [
        bench.measure(panel, each)[0].area for each in spectra(bench, panel.targets, [area], 50)
    ]
    assert_mean(100 * np.abs(np.array(found) / area - 1), percent, rounding=0.0005)


@pytest.mark.parametrize(
    ("area", "shift", "variance"), [(50, 0.097, 0.022), (100, 0.098, 0.016), (250, 0.099, 0.013)]
)
def test_em_takes_noise_for_ions_as_much_as_in_the_paper(bench, area, shift, variance):
    """Table 2 of chapter 4, where the true shift is 0.1 and the true variance 0.01."""
    panel = bench.panel([bench.target("DRVYIHPF")], method="em")
    readings = [bench.measure(panel, each)[0] for each in spectra(bench, panel.targets, [area], 50)]
    assert_mean([each.shift for each in readings], shift, rounding=0.0005)
    assert_mean([each.width**2 for each in readings], variance, rounding=0.0005)
    one = readings[0]
    assert one.shift_high - one.shift == pytest.approx(1.96 * one.width)
    assert one.width_low == 0
    assert one.width_high**2 == pytest.approx((1 + 1.96 * np.sqrt(2)) * one.width**2)


def test_the_comparators_take_three_peaks(bench):
    """Without noise, and with so many ions that a bin's count is sure to 0.03%."""
    target = bench.target("DRVYIHPF")
    scan = bench.spectrum([target], [200], replace(PAPER, noise=0.0, ions=10**9))
    # Each peak is tallest in the bin nearest to its centre, which averages over its width.
    centres = target.ion.mz + PAPER.shift + NEUTRON * np.arange(3)
    offsets = np.abs(scan.mz[:, None] - centres).min(axis=0)
    half = PAPER.step / 2
    tops = (
        ndtr((offsets + half) / PAPER.width) - ndtr((offsets - half) / PAPER.width)
    ) / PAPER.step
    for method, expected in (("riemann_sum", ISOTOPES.sum()), ("peak_height", ISOTOPES @ tops)):
        [reading] = bench.measure(bench.panel([target], method=method, **COARSE), scan)
        assert reading.area == pytest.approx(200 * expected, rel=SIGMAS * 0.0003)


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
    bound = SIGMAS * np.sqrt(0.039)  # The mean square error in the paper's table 1.
    assert abs(curved - 50) < bound < abs(straight - 50)


def test_the_flag_tells_noise_from_contamination(bench):
    target = bench.target("DRVYIHPF")
    panel = bench.panel([target], method="quadrant", **COARSE)
    ions = [target.ion, replace(target.ion, extra_mass=2.5)]
    scans = (bench.spectrum(ions, areas, PAPER) for areas in ((200, 0), (2, 0), (200, 300)))
    assert [bench.measure(panel, scan)[0].status for scan in scans] == ["ok", "absent", "poor_fit"]
