"""Alignment, q-values, normalisation, and sums over charges and fractions."""

import math
from itertools import combinations, pairwise

import numpy as np
import pytest

from pepbayes.quantification.estimates import Estimate
from pepbayes.quantification.lc.alignment import Marks, _heaviest_rise, align
from pepbayes.quantification.lc.transfers import q_values
from pepbayes.quantification.normalisation import normalising_factors
from pepbayes.quantification.observations import Observation, average_samples
from pepbayes.quantification.readings import TargetReading
from pepbayes.quantification.totals import add_charges, add_fractions


def marks(rng, count):
    """At the masses that peptides can have, so that many pairs are wrong."""
    mz = rng.integers(800, 1600, count) * 1.0005 / 2 * (1 + rng.normal(0, 2e-5, count))
    return Marks(mz, rng.uniform(0, 3600, count), rng.lognormal(0, 1, count), {})


def test_the_chain_is_the_heaviest_of_all_that_rise():
    rng = np.random.default_rng(1)
    for _ in range(30):
        ranks, weights = rng.integers(0, 9, 9), rng.random(9)
        subsets = (list(each) for size in range(10) for each in combinations(range(9), size))
        best = max(weights[s].sum() for s in subsets if all(a < b for a, b in pairwise(ranks[s])))
        assert weights[_heaviest_rise(ranks, weights)].sum() == pytest.approx(best)


def test_a_warp_of_minutes_is_found_with_its_scatter_and_mass_error():
    rng = np.random.default_rng(2)
    reference, strangers = marks(rng, 3000), marks(rng, 1500)
    late = lambda time: 200 + 120 * np.sin(time / 500)  # noqa: E731
    times = (reference.time + late(reference.time) + rng.normal(0, 3, 3000))[::2]
    shared = (reference.mz[::2] * (1 + 8e-6), times, reference.height[::2] / 5)
    run = Marks(*map(np.append, shared, strangers[:3]), {})
    warp = align(run, reference, 20)
    probes = np.linspace(100, 3500, 50)
    assert [warp.back(each) for each in probes] == pytest.approx(probes + late(probes), abs=3)
    assert np.median(warp.errors) == pytest.approx(3, rel=0.25)
    assert warp.offsets_ppm == pytest.approx(8, abs=0.5)
    assert (np.diff(warp.times + warp.shifts) > 0).all()


@pytest.mark.parametrize("count", [0, 30, 300, 3000])
def test_unrelated_runs_are_not_aligned(count):
    rng = np.random.default_rng(count)
    assert align(marks(rng, count), marks(rng, count), 20) is None


def test_q_values_follow_their_definition():
    rng = np.random.default_rng(3)
    scores, decoys = rng.normal(1, 1, 40).round(1), rng.normal(0, 1, 90).round(1)
    rates = {cut: (decoys >= cut).sum() / 3 / (scores >= cut).sum() for cut in scores}
    expected = [min(rate for cut, rate in rates.items() if cut <= score) for score in scores]
    assert q_values(scores, decoys, 3) == pytest.approx(expected)


def test_loads_are_found_when_a_third_of_the_peptides_rise_and_the_weak_go_missing():
    rng = np.random.default_rng(4)
    loads = np.array([1, 0.25, 2, 2, 1])
    areas = loads[:, None] * rng.lognormal(0, 1.5, 600) * rng.lognormal(0, 0.15, (5, 600))
    areas[2:, :200] *= 4
    areas[areas < 0.1] = areas[4, 5:] = np.nan
    factors = normalising_factors(areas)
    assert factors[:4] * loads[:4] == pytest.approx(np.ones(4), rel=0.04)
    assert math.isnan(factors[4])


def part(*areas):
    """One sample for each area. 0 is absent, and a text is a status without a value."""

    def observed(area):
        status = area if isinstance(area, str) else "ok" if area else "absent"
        estimate = Estimate() if isinstance(area, str) else Estimate(area, 1.0)
        return Observation(TargetReading("", status), status, estimate, 2.0)

    return average_samples([[observed(area)] for area in areas])


def test_a_charge_that_was_not_measured_counts_with_its_usual_share():
    totals = add_charges([part(300, 600, "unconfirmed", 30, 0), part(100, 200, 50, 0, 0)])
    assert [each.estimate.value for each in totals] == pytest.approx([400, 800, 200, 40, 0])
    assert [each.status for each in totals] == ["ok"] * 4 + ["absent"]
    assert totals[0].estimate.variance == pytest.approx(2)


def test_fractions_add_up_unless_a_major_one_is_unknown():
    totals = add_fractions(
        [
            part(300, 0, "unconfirmed", 300, 0),
            part(100, 400, 90, 100, 0),
            part(5, 5, 5, "not_found", 0),
        ]
    )
    assert [each.status for each in totals] == ["ok", "ok", "unconfirmed", "ok", "absent"]
    values = [each.estimate.value for each in totals]
    assert values == pytest.approx([405, 405, math.nan, 400, 0], nan_ok=True)
