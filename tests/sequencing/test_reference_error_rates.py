"""What is learned from a run, on simulated scores whose truth is known."""

import numpy as np
import pytest

from pepbayes.chemistry.residues import STANDARD_RESIDUES
from pepbayes.sequencing.error_rates import q_values, q_values_within
from pepbayes.sequencing.reference.arbitration import de_novo_discount
from pepbayes.sequencing.reference.decoys import calibrate, fit_decoys, logistic
from pepbayes.sequencing.reference.retention import retention_log_odds
from pepbayes.sequencing.reference.shifts import Shifted, tabulate_shifts


def contests(rng, right, chance):
    """True log odds, and which matches are right and which decoys, 3 deviations apart."""
    values = np.r_[rng.normal(3, 1, right), rng.normal(0, 1, 2 * chance)]
    number = np.arange(len(values))
    return 3 * values - 4.5 + np.log(right / chance), number < right, number >= right + chance


def wrong_share(log_odds, right, decoy, level):
    accepted = q_values(logistic(log_odds[~decoy])) <= level
    return (~right[~decoy] & accepted).sum(), accepted.sum()


@pytest.mark.parametrize(("slope", "offset"), [(1.0, 0.0), (1.5, 3.0), (0.6, -2.0)])
def test_decoys_make_the_error_rate_true_however_wrong_the_shipped_model_is(slope, offset):
    rng, counts = np.random.default_rng(1), np.zeros(2)
    for _ in range(20):
        log_odds, right, decoy = contests(rng, 1500, 1000)
        counts += wrong_share(calibrate(slope * log_odds + offset, decoy), right, decoy, 0.01)
    # About 250 wrong matches are expected, and as many decoys: two deviations are 18%.
    assert 0.007 < counts[0] / counts[1] < 0.0118
    assert counts[1] > 20 * 1050


def test_a_small_run_keeps_the_shipped_model_and_a_wrong_reference_accepts_nothing():
    kept = calibrate(np.full(10, 6.0), np.zeros(10, bool))  # by counting, q could not pass 0.1
    assert kept.max() <= 6.0
    assert q_values(logistic(kept)).max() <= 0.01
    rng = np.random.default_rng(2)
    junk = calibrate(rng.normal(-1, 2, 2000), rng.random(2000) < 0.5)
    assert q_values(logistic(junk)).min() > 0.05


def test_the_decoys_give_a_feature_its_true_weight_and_noise_none():
    rng = np.random.default_rng(3)
    log_odds, right, decoy = contests(rng, 10_000, 10_000)
    useful, noise = rng.normal(right * 1.0, 1.0) - 0.5, rng.normal(size=len(right))
    weights, covariance = fit_decoys(log_odds, np.c_[useful, noise], decoy, np.eye(2) / 100)
    assert np.all(np.abs(weights - [1.0, 0.0]) < 3 * np.sqrt(np.diag(covariance)))
    assert np.diag(covariance).max() < 0.02


def test_a_rare_origin_cannot_hide_behind_a_common_one():
    probabilities = np.array([*[1.0] * 99, 0.6, 0.9, 0.7])
    groups, counted = np.array([*[0] * 99, 1, 1, 1]), np.arange(102) < 101
    assert q_values_within(probabilities, groups, counted)[-3:] == pytest.approx([0.25, 0.1, 0.25])


@pytest.mark.parametrize(("held", "rescued", "discount"), [(0.0, 0.0, 1.0), (0.9, 0.3, 0.1 / 0.7)])
def test_de_novo_odds_fall_as_far_as_the_reference_should_have_confirmed_them(
    held, rescued, discount
):
    rng = np.random.default_rng(4)
    probabilities = rng.beta(0.5, 0.8, 5000)
    right = rng.random(5000) < probabilities
    found = rng.random(5000) < np.where(right, held, rescued)
    assert de_novo_discount(probabilities, found) == pytest.approx(discount, rel=0.25)


def test_retention_time_tells_right_peptides_from_wrong_on_a_curved_gradient():
    rng = np.random.default_rng(5)
    worth = dict(zip(STANDARD_RESIDUES, rng.normal(0, 1, 20), strict=True))
    peptides = ["".join(rng.choice(list(worth), rng.integers(8, 14))) for _ in range(800)]
    times = np.exp(np.array([sum(map(worth.get, each)) for each in peptides]) / 5)
    times[400:] = rng.permutation(times[400:])
    sure, folds = np.arange(800) < 300, np.arange(800) % 5
    log_odds = retention_log_odds(peptides, times, sure, folds)
    assert log_odds[300:400].mean() > 1 > -1 > log_odds[400:].mean()
    assert retention_log_odds(peptides, np.full(800, np.nan), sure, folds) is None


def test_shifts_are_grouped_by_mass_and_say_what_to_list():
    pyro = [Shifted(-17.0265, "Gln->pyro-Glu", f"Q{x}K", [1, 0, 0]) for x in "AGS"]
    phospho = [Shifted(79.9663, "Phospho", "ASTK", [0, 0.6, 0.4, 0])] * 4
    near = [Shifted(79.969, None, "GSK", [0, 1, 0]), Shifted(123.4, None, "GWK", [0, 1, 0])]
    table = tabulate_shifts(pyro + phospho + near)
    assert [tuple(each) for each in table] == [
        (79.9663, "Phospho", ["S", "T"], 5, 2, 1, ["Phospho:ST"]),
        (-17.0265, "Gln->pyro-Glu", ["N-term Q"], 3, 3, 3, ["Gln->pyro-Glu:N-term Q"]),
        (123.4, None, ["W"], 1, 1, 1, ["+123.4000:W"]),
    ]
