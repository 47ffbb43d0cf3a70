import numpy as np
import pytest
from scipy import stats

from pepbayes.quantification.calibration import fit_line
from pepbayes.quantification.estimates import Estimate, quotient
from pepbayes.quantification.observations import average_samples, observe_area, observe_ratio
from pepbayes.quantification.readings import TargetReading
from pepbayes.quantification.replicates import average_replicates

LEVELS = np.array([2, 5, 10, 25, 50, 100, 250, 500.0])


def test_a_quotients_interval_is_all_that_a_t_test_does_not_reject():
    ratio = quotient(Estimate(10, 4, freedom=9), Estimate(5, 1, freedom=9), covariance=-0.5)
    trials = np.linspace(0, 10, 100_001)
    t = (10 - trials * 5) / np.sqrt(4 + trials + trials**2)
    kept = trials[np.abs(t) < stats.t.ppf(0.975, ratio.freedom)]
    assert ratio.interval() == pytest.approx((kept[0], kept[-1]), abs=2e-4)
    assert ratio.times(3).interval() == pytest.approx((3 * kept[0], 3 * kept[-1]), abs=6e-4)


def test_a_denominator_that_may_be_zero_leaves_no_upper_end():
    low, high = quotient(Estimate(10, 1), Estimate(1, 1), 0).interval()
    assert low == 0
    assert np.isnan(high)


def test_replicates_without_errors_get_students_interval():
    values = [9.0, 10.5, 11.0]
    [mean] = average_replicates([[Estimate(value) for value in values]])
    expected = stats.t.interval(0.95, 2, np.mean(values), stats.sem(values))
    assert mean.estimate.interval() == pytest.approx(expected)
    assert mean.cv == pytest.approx(stats.variation(values, ddof=1))


def test_scatter_between_spots_is_pooled_and_an_outlier_keeps_its_own():
    rng = np.random.default_rng(1)
    truths = rng.uniform(1, 100, 600)
    values = truths[:, None] * rng.normal(1, 0.05, (600, 2))
    values[0, 0] *= 3
    means = average_replicates([[Estimate(v, (0.01 * v) ** 2) for v in pair] for pair in values])
    lows, highs = np.array([mean.estimate.interval() for mean in means]).T
    assert np.mean((lows < truths) & (truths < highs)) == pytest.approx(0.95, abs=0.025)
    assert np.median((highs - lows) / truths) == pytest.approx(3.92 * 0.05 / 2**0.5, rel=0.1)
    assert highs[0] - lows[0] > truths[0]


@pytest.mark.parametrize(("weighting", "power"), [("none", 0), ("1/x", 1), ("1/x2", 2)])
def test_a_line_is_the_weighted_regression(weighting, power):
    responses = 0.1 + 0.02 * LEVELS * np.random.default_rng(1).normal(1, 0.05, len(LEVELS))
    line = fit_line(LEVELS, [Estimate(each) for each in responses], weighting)
    expected = np.polyfit(LEVELS, responses, 1, w=LEVELS ** (-power / 2))
    assert (line.slope, line.intercept) == pytest.approx(expected)


@pytest.mark.parametrize(("weighting", "power"), [("none", 0), ("1/x", 1), ("1/x2", 2)])
def test_the_weighting_follows_the_errors(weighting, power):
    assert fit_line(LEVELS, [Estimate(x, 1e-4 * x**power) for x in LEVELS]).weighting == weighting


def test_one_level_gives_a_line_through_zero_and_a_flat_response_none():
    line = fit_line([10, 10], [Estimate(1.9, 0.01), Estimate(2.1, 0.01)])
    assert (line.slope, line.intercept) == pytest.approx((0.2, 0))
    assert fit_line(LEVELS, [Estimate(1 + 0.1 * (-1) ** at, 0.01) for at in range(8)]) is None


@pytest.mark.parametrize("pipetting", [0.02, 0.05])
def test_amounts_cover_the_truth(pipetting):
    rng, unknowns, covered = np.random.default_rng(1), [3, 20, 100, 400], []
    for _ in range(120):
        means = 0.02 * np.r_[LEVELS, unknowns] * rng.normal(1, pipetting, 12)
        variances = 1e-5 + 1e-4 * means
        responses = list(map(Estimate, rng.normal(means, np.sqrt(variances)), variances))
        line = fit_line(LEVELS, responses[:8])
        intervals = (line.amount(response).interval() for response in responses[8:])
        covered += [a <= true <= b for true, (a, b) in zip(unknowns, intervals, strict=True)]
    assert 0.92 <= np.mean(covered) <= 0.98


@pytest.mark.parametrize(
    ("replicates", "status", "used"),
    [
        ("ok/ok ok/ok interference/ok", "ok", 2),
        ("ok/ok ok/interference interference/ok", "interference", 3),
        ("ok/ok ok/absent", "ok", 1),
        ("ok/ok ok/absent ok/out_of_range", "no_standard", 0),
        ("ok/below_loq", "weak_standard", 1),
        ("absent/ok absent/ok", "absent", 2),
    ],
)
def test_a_samples_status_follows_its_replicates(replicates, status, used):
    readings = [
        TargetReading("x", native, 100, 1, 30, 1, standard, 50, 1, 30, 0)
        for native, standard in (each.split("/") for each in replicates.split())
    ]
    [mean] = average_samples([[observe_ratio(observe_area(each)) for each in readings]])
    assert (mean.status, mean.replicates) == (status, used)
