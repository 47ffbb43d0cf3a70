"""The model of the detection limit, against a general optimiser, simulations and limma."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize, stats

from pepbayes.cohort import censored, dropout
from pepbayes.cohort.design import make_design
from pepbayes.cohort.differences import compare_classes
from pepbayes.cohort.linear_model import VariancePrior, fit_peaks, variance_prior
from pepbayes.simulation.protein_tables import ProteinDesign, simulate_proteins


def simulate(**design):
    simulated = simulate_proteins(ProteinDesign(**design), np.random.default_rng(1))
    return replace(simulated.cohort, covariates=()), simulated.changes


def at_most(count, trials, share):
    """Whether a count is no more than a binomial with this share gives 999 times in 1,000."""
    return count <= stats.binom.ppf(0.999, trials, share)


def observed(cohort):
    values = cohort.values.T
    return dropout.Observed(values, np.isnan(values), np.full(values.shape, np.nan))


def test_newtons_method_reaches_the_least_loss_that_scipy_finds():
    cohort, _ = simulate(proteins=80, paired=True, samples=8)
    cohort = replace(
        cohort, values=cohort.values[:, np.isin(np.isnan(cohort.values).sum(0), [2, 3, 4, 5])]
    )
    design, count = make_design(cohort), cohort.values.shape[1]
    curve, prior = dropout.Curve(np.full(8, 23.5), 0.6), VariancePrior(4, 0.16)
    data = dropout._censored(observed(cohort), curve, design, np.ones(count), prior)
    found = censored.fit(data, censored.MeanSpace(design.indicators[:, 1:], design.blocks))
    columns = np.hstack([design.indicators[:, 1:], np.eye(4)[design.blocks]])
    assert count > 8
    for peak in range(count):
        own = data.take([peak])

        def loss(x, own=own):
            return censored._loss(own, (columns @ x[1:])[None], x[:1])[0]

        least = min(optimize.minimize(loss, np.r_[sd, np.zeros(5)]).fun for sd in (-1, 1))
        assert found.loss[peak] == pytest.approx(least, abs=1e-3)


def test_with_nothing_lost_the_likelihood_ratio_is_the_moderated_t_test():
    cohort, _ = simulate(proteins=50, limit=0)
    cohort = replace(cohort, labels=np.arange(12) % 3)
    design, pairs = make_design(cohort), [(2, 1)]
    fits = fit_peaks(cohort.values, design, np.array([[0, -1.0, 1]]))
    prior, curve = (
        variance_prior(fits.residual, fits.residual_degrees),
        dropout.Curve(np.zeros(12), 1),
    )
    tests = dropout.compare_censored(
        observed(cohort), curve, design, pairs, fits.residual_degrees, prior
    )
    plain, degrees = compare_classes(cohort, pairs), 9 + prior.degrees
    assert tests.effects[0] == pytest.approx(np.array(plain.contrasts[2, 1][:3]), abs=2e-3)
    p_values = (
        stats.f.sf(tests.t_squared[0], 1, degrees),
        stats.f.sf(tests.explained / 2, 2, degrees),
    )
    assert p_values[0] == pytest.approx(plain.contrasts[2, 1].p_value, rel=1e-3)
    assert p_values[1] == pytest.approx(plain.overall.p_value, rel=1e-3)


@pytest.mark.parametrize(
    "design",
    [{}, {"samples": 6}, {"limit_sd": 0}, {"lost_at_random": 0.2}, {"paired": True}],
    ids=str,
)
def test_q_values_and_intervals_hold_where_values_are_lost(design):
    cohort, changes = simulate(proteins=3000, **design)
    found = compare_classes(cohort).overall
    called = found.q_value < 0.05
    assert at_most((called & (changes == 0)).sum(), called.sum(), 0.05)
    partial = np.isnan(cohort.values).any(axis=0) & np.isfinite(found.p_value)
    missed = (changes < found.log2_fold_change_low) | (changes > found.log2_fold_change_high)
    assert at_most(missed[partial].sum(), partial.sum(), 0.05)
    assert at_most((found.p_value[partial & (changes == 0)] < 0.01).sum(), partial.sum(), 0.01)


def test_the_limit_finds_more_and_does_not_shrink_the_changes():
    cohort, changes = simulate(proteins=3000, limit_sd=0)
    with_limit, without = (
        compare_classes(replace(cohort, censored=c)).overall for c in (True, False)
    )
    partial = np.isnan(cohort.values).any(axis=0) & (changes != 0)
    found = [(each.q_value[partial] < 0.05).sum() for each in (with_limit, without)]
    sizes = [
        np.nanmean(each.log2_fold_change[partial] / changes[partial])
        for each in (with_limit, without)
    ]
    assert found[0] > 2 * found[1]
    assert sizes[1] < 0.9 < sizes[0] < 1.1


def test_proteins_that_are_lost_above_the_limit_are_not_found_by_chance(monkeypatch):
    """The control holds every protein to the common curve."""
    cohort, _ = simulate(proteins=3000, samples=20, changed_share=0, own_limit_sd=3)
    cohort = replace(cohort, labels=np.arange(20) % 4)
    partial = np.isnan(cohort.values).any(axis=0)

    def holds():
        p_values = np.array(
            [c.p_value[partial] for c in compare_classes(cohort).contrasts.values()]
        )
        return at_most((p_values < 0.01).sum(), np.isfinite(p_values).sum(), 0.01)

    assert holds()
    monkeypatch.setattr(dropout, "OWN_LIMIT_SD", 1e-3)
    assert not holds()


def test_the_only_value_of_a_class_counts_for_less(monkeypatch):
    """It may be an outlier, as one 1.5 below the rest is in a real pull-down."""
    cohort, _ = simulate(proteins=300, changed_share=0)
    cohort.values[:, 0] = np.where(cohort.labels, np.nan, 24 + 0.01 * np.arange(12))
    cohort.values[:2, 0] = np.nan, 22.5
    doubted = compare_classes(cohort).overall
    monkeypatch.setattr(dropout, "LONE_VALUE_WEIGHT", 1.0)
    trusted = compare_classes(cohort).overall
    assert doubted.p_value[0] > 5 * trusted.p_value[0]
    assert doubted.log2_fold_change_high[0] > trusted.log2_fold_change_high[0]


def test_each_run_has_its_own_limit():
    cohort, _ = simulate(proteins=2000, changed_share=0, limit=22, limit_sd=0)
    cohort.values[0, cohort.values[0] < 26] = np.nan
    curve = dropout.fit_curve(observed(cohort), VariancePrior(6, 0.16))
    assert curve.limits == pytest.approx([26, *[22] * 11], abs=0.4)


def test_a_peak_absent_from_a_class_is_bounded_by_its_measured_limit_or_has_no_size():
    cohort, _ = simulate(proteins=8, changed_share=0, limit=0)
    values, absent = 2**cohort.values, cohort.labels == 1
    level, limits = np.log2(values[:, 0]).mean(), np.full(values.shape, np.nan)
    values[absent, 0], limits[absent, 0] = 0, 2 ** (level - 7)
    cohort = replace(cohort, values=values, logarithmic=False)
    known, unknown = (
        compare_classes(replace(cohort, limits=each)).overall for each in (limits, None)
    )
    assert known.log2_fold_change_low[0] < -8.3 < known.log2_fold_change_high[0] < -6
    assert (known.status[0], unknown.status[0]) == ("ok", "no_limit")
    assert np.isnan(unknown.log2_fold_change[0])
    assert max(known.q_value[0], unknown.q_value[0]) < 0.05
