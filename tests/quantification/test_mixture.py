from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import lsq_linear
from scipy.stats import exponnorm

from pepbayes.quantification.clusters import Lines
from pepbayes.quantification.filters import correlate
from pepbayes.quantification.linear import solve_areas
from pepbayes.quantification.observations import observe_area, observe_ratio
from pepbayes.quantification.peak_shape import Shape, render
from pepbayes.simulation.envelopes import Instrument

MZ = np.arange(999, 1002, 0.01)
LINE = Lines(np.array([1000.5]), np.ones(1), np.zeros(1), np.zeros(1, dtype=np.int64))


def draw(shape):
    return render(MZ, LINE, shape, 900.0, np.ones(1))


@pytest.mark.parametrize("skew", [0.001, 0.05, 0.7])
def test_a_peak_is_an_exponentially_modified_gaussian(skew):
    shape = Shape(0.05, np.log(0.1), skew)
    expected = exponnorm.pdf(MZ, shape.lag / shape.width, 1000.5 + shape.shift, shape.width)
    assert draw(shape)[0][0] == pytest.approx(expected, abs=3e-3)


@pytest.mark.parametrize("skew", [-0.3, 0.0, 0.5])
def test_slopes_are_those_of_the_peak(skew):
    shape = np.array([0.05, np.log(0.1), skew, 1.0])
    for slope, step in zip(draw(Shape(*shape))[1], 1e-5 * np.eye(4), strict=True):
        difference = draw(Shape(*shape + step))[0][0] - draw(Shape(*shape - step))[0][0]
        assert slope == pytest.approx(difference / 2e-5, abs=0.01 * np.abs(slope).max())


def test_areas_are_the_exact_bounded_solution(bench):
    for _ in range(20):
        terms, observed = bench.rng.normal(size=(6, 30)), bench.rng.normal(size=30)
        bounds = ([0] * 4 + [-np.inf] * 2, np.inf)
        expected = lsq_linear(terms.T, observed, bounds, method="bvls").x
        assert solve_areas(terms @ terms.T, terms @ observed, 4) == pytest.approx(
            expected, abs=1e-7
        )


def test_the_filter_multiplies_by_the_correlation_matrix(bench):
    rows = bench.rng.normal(size=(2, 9))
    matrix = 0.7 ** np.abs(np.subtract.outer(range(9), range(9)))
    assert correlate(rows, 0.7) == pytest.approx(rows @ matrix)


@pytest.mark.parametrize("lag", [0.0, 0.08])
def test_an_overlapping_pair_is_separated_with_half_the_papers_error(bench, lag):
    panel = bench.panel([bench.target("RVYIHPFHL"), bench.target("DRVYIHPFH")])
    scans = (bench.spectrum(panel.targets, (800, 200), Instrument(lag=lag)) for _ in range(15))
    readings = [bench.measure(panel, scan) for scan in scans]
    assert np.mean([abs(a.area / b.area / 4 - 1) for a, b in readings]) < 0.0341 / 2
    first = readings[0][0]
    assert (first.shift, first.width, first.lag) == pytest.approx((0.1, 0.1, lag), abs=0.006)


@pytest.mark.parametrize(("area", "lag"), [(3, 0.08), (500, 0.0)])
def test_intervals_cover_the_truth(bench, area, lag):
    panel, covered = bench.panel(bench.pair()), []
    for _ in range(150):
        scan = bench.spectrum(panel.targets, (area, 100), replace(bench.counting, lag=lag))
        native = observe_area(bench.measure(panel, scan)[0])
        for observation, truth in ((native, area), (observe_ratio(native), area / 100)):
            low, high = observation.estimate.interval()
            covered.append(low <= truth <= high)
    assert 0.9 < np.mean(covered) < 0.99


def test_noise_is_not_taken_for_a_peptide(bench):
    panel = bench.panel(bench.pair())
    readings = [bench.measure(panel, bench.spectrum(panel.targets, (0, 0))) for _ in range(30)]
    assert sum(each.status != "absent" for pair in readings for each in pair) <= 1
    assert min(each.area for pair in readings for each in pair) >= 0


@pytest.mark.parametrize("offset", [-1, 0.3, 0.5, 2])
def test_an_unlisted_interferent_is_flagged(bench, offset):
    native, standard = bench.pair()
    ions = [native.ion, standard.ion, replace(native.ion, extra_mass=offset)]
    readings = bench.measure(bench.panel([native, standard]), bench.spectrum(ions, (100, 100, 40)))
    assert [each.status for each in readings] == ["interference", "ok"]


def test_peaks_may_widen_with_mz(bench):
    light, labelled = bench.target("GAVK"), bench.target("<15N><13C>GAVK", "GAVK")
    scans = [
        bench.spectrum([each], [100], Instrument(width=each.ion.mz**2 / 2e6, noise=0.1), (370, 400))
        for each in (light, labelled)
    ]
    both = scans[0].with_peaks(scans[0].mz, scans[0].intensity + scans[1].intensity)
    readings = bench.measure(bench.panel([light, labelled]), both)
    assert [each.area for each in readings] == pytest.approx([100, 100], rel=0.01)


def test_a_weak_lone_target_borrows_the_shape_of_a_strong_one(bench):
    panel = bench.panel([bench.target("DRVYIHPF"), bench.target("DRVYIHPFH")])
    weak, strong = bench.measure(panel, bench.spectrum(panel.targets, (0, 300)))
    assert weak.status == "absent"
    assert weak.width == pytest.approx(strong.width * 1046 / 1183, rel=0.2)


def test_adducts_are_added_to_their_target(bench):
    native = bench.target("DRVYIHPF")
    ions = [replace(native.ion, adduct=adduct) for adduct in ("H", "Na", "K")]
    panel = bench.panel([native], adducts=["Na+", "k"])
    [reading] = bench.measure(panel, bench.spectrum(ions, (300, 150, 50)))
    assert (reading.area, reading.adduct_share) == pytest.approx((500, 0.4), rel=0.02)


def test_an_impure_label_under_its_native_at_charge_three(bench):
    name = "QHVPVFVTDEMVGHK"
    pair = [
        bench.target(name, charge=3),
        bench.target(f"<15N>{name}", name, charge=3, enrichment=0.15),
    ]
    instrument = replace(bench.counting, width=0.025, step=0.01, shift=0.03, ions_per_area=2000)
    readings = bench.measure(
        bench.panel(pair), bench.spectrum(pair, (50, 200), instrument, (570, 583))
    )
    assert [each.area for each in readings] == pytest.approx([50, 200], rel=0.03)


def test_an_enrichment_is_fitted(bench):
    native, standard = bench.target("SWTLVR"), bench.target("<15N>SWTLVR", "SWTLVR")
    scan = bench.spectrum([native, replace(standard.ion, enrichment=0.46)], (100, 300))
    light, labelled = bench.measure(
        bench.panel([native, replace(standard, free_enrichment=True)]), scan
    )
    assert (light.area, labelled.area, labelled.enrichment) == pytest.approx(
        (100, 300, 0.46), rel=0.02
    )


def test_isomers_and_targets_beyond_the_spectrum_get_a_status(bench):
    sequences = ("DRVYIHPF", "DRVYLHPF", "DRVYIHPF[+8]", "DRVYIHPF[+14.5]", "GAVK")
    targets = list(map(bench.target, sequences))
    scan = bench.spectrum(targets[1:4], (100, 100, 100), mz_range=(1040, 1061.6))
    readings = bench.measure(bench.panel(targets), scan)
    statuses = ["indistinguishable"] * 2 + ["ok"] + ["out_of_range"] * 2
    assert [each.status for each in readings] == statuses
    assert readings[2].area == pytest.approx(100, rel=0.03)


@pytest.mark.parametrize("scale", [1e-9, 1e12])
def test_the_unit_of_intensity_does_not_matter(bench, scale):
    panel = bench.panel(bench.pair())
    scan = bench.spectrum(panel.targets, (20, 100))
    plain = bench.measure(panel, scan)[0]
    scaled = bench.measure(panel, scan.with_peaks(scan.mz, scan.intensity * scale))[0]
    assert scaled.area / scale == pytest.approx(plain.area, rel=1e-5)
    assert scaled.variance / scale**2 == pytest.approx(plain.variance, rel=1e-3)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("method", ["mixture", "em", "peak_height"])
def test_any_intensities_give_a_reading(bench, method):
    panel, rng = bench.panel(bench.pair(), method=method, grid_step=0.05), bench.rng
    for trial in range(60):
        mz = np.arange(
            rng.uniform(1040, 1049), rng.uniform(1049, 1065), rng.choice([0.02, 0.1, 0.7])
        )
        kinds = (
            np.full(len(mz), 5.0),
            rng.poisson(0.01, len(mz)),
            -rng.random(len(mz)),
            np.abs(rng.standard_cauchy(len(mz))) ** 3,
            np.arange(len(mz)),
            np.arange(len(mz)) == len(mz) // 3,
        )
        scan = bench.spectrum(panel.targets, (0, 0)).with_peaks(mz, kinds[trial % 6].astype(float))
        for reading in bench.measure(panel, replace(scan, centroided=[False, None][trial % 5 < 1])):
            assert reading.status in ("out_of_range", "indistinguishable") or np.isfinite(
                reading.area
            )
