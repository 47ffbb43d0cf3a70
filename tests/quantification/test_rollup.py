import numpy as np
import pytest

from pepbayes.quantification.rollup import PeptideAmounts, roll_up, scatter_of
from pepbayes.quantification.scatter import Scatter
from pepbayes.quantification.two_way import LogTable, fit_robustly
from pepbayes.simulation.proteins import PeptideErrors, simulate_proteins

NAN = np.nan
TIGHT = Scatter(excess=0.05, freedom=20)


def protein(intensities, limits=NAN, error=0.01, foreign=0.0):
    intensities = np.array(intensities, dtype=float)
    shares = foreign * np.ones_like(intensities)
    return PeptideAmounts(
        intensities, error * intensities, np.where(intensities > 0, NAN, limits), shares
    )


def test_the_fit_is_that_of_a_general_linear_model():
    rng = np.random.default_rng(1)
    for shape in ((3, 7), (7, 3)):
        intensities, variances = rng.lognormal(0, 0.2, shape), rng.uniform(0.5, 2, shape)
        intensities[0, 1] = intensities[2, 2] = NAN
        table = LogTable.of(intensities, intensities)
        fit = fit_robustly(table, variances)
        rows, columns = np.nonzero(table.seen)
        scale = variances[rows, columns] ** -0.5
        design = np.c_[np.eye(shape[0])[rows], np.eye(shape[1])[columns]] * scale[:, None]
        hat, observed = design @ np.linalg.pinv(design), table.logs[rows, columns] * scale
        assert fit.residuals[rows, columns] * scale == pytest.approx(observed - hat @ observed)
        assert fit.leverages[rows, columns] == pytest.approx(hat.diagonal())


def test_a_missing_peptide_does_not_pass_for_a_fall():
    """Sums would give 110, 20 and 444. The middle sample joins the outer two."""
    found = roll_up(protein([[100, NAN, NAN], [10, 20, NAN], [NAN, 222, 444]]), TIGHT)
    assert found.intensities == pytest.approx([221, 442, 884])
    assert list(found.statuses) == ["ok"] * 3


def test_a_wrong_peak_is_outvoted_and_a_tie_is_not_hidden():
    three = roll_up(protein([[10, 20, 40], [30, 60, 120], [50, 1000, 200]]), TIGHT)
    assert three.intensities / three.intensities[0] == pytest.approx([1, 2, 4], rel=0.01)
    two = roll_up(protein([[10, 20, 40, 10], [50, 1000, 200, 50]]), TIGHT)
    assert two.highs[1] / two.lows[1] > 10 > 2 > two.highs[0] / two.lows[0]


def test_the_purest_peptides_decide_a_large_ratio():
    truth, shares = np.array([10, 5, 1, 1]), np.array([[0.0], [0.2], [0.3], [0.4]])
    pressed = 100 * ((1 - shares) * truth + shares * truth.mean())
    found = roll_up(protein(pressed, foreign=shares), TIGHT)
    assert found.intensities[0] / found.intensities[3] > 9  # Their median is 4.7.


def test_the_interval_carries_the_fits_errors():
    sure, unsure = (roll_up(protein([[100, 200]], error=each), TIGHT) for each in (0.01, 0.3))
    assert sure.log_errors == pytest.approx(np.hypot(0.01, 0.05))
    assert unsure.log_errors == pytest.approx(np.hypot(0.3, 0.05))


def test_what_cannot_be_compared_is_not_ok():
    intensities = [[100, 100, NAN, NAN, NAN], [300, 300, NAN, NAN, NAN], [NAN, NAN, 7, NAN, NAN]]
    found = roll_up(protein(intensities, limits=[NAN, NAN, NAN, 6, NAN]), TIGHT)
    assert list(found.statuses) == ["ok", "ok", "uncertain", "absent", "not_measured"]
    assert (found.lows[3], found.highs[3]) == pytest.approx((0, 6 / 300 * 400))
    assert np.isnan([found.lows[2], found.intensities[3]]).all()


def test_one_stray_peak_among_absent_peptides_is_not_ok():
    found = roll_up(protein([[900, 900, NAN], [800, 800, NAN], [50, 50, 45]], limits=20), TIGHT)
    assert list(found.statuses) == ["ok", "ok", "uncertain"]


def test_plexes_without_a_bridge_get_one_mean():
    two_plexes = protein([[10, 40, NAN, NAN], [NAN, NAN, 2000, 2000]])
    found = roll_up(two_plexes, TIGHT, blocks=np.array([0, 0, 1, 1]))
    assert found.intensities / found.intensities[2] == pytest.approx([0.5, 2, 1, 1])
    assert list(found.statuses) == ["ok"] * 4


@pytest.mark.parametrize("errors", [PeptideErrors(), PeptideErrors(excess=0.0)])
def test_intervals_cover_93_to_97_percent(errors):
    """Of 4,000 ratios, so that chance moves the share by about 0.4%."""
    proteins = list(simulate_proteins(1500, errors, np.random.default_rng(1)))
    scatter, covered = scatter_of(peptides for peptides, _ in proteins), []
    for peptides, truth in proteins:
        found = roll_up(peptides, scatter)
        misses, reaches = np.log(found.intensities) - truth, np.log(found.highs / found.intensities)
        ok = np.flatnonzero(found.statuses == "ok")
        for a, b in zip(ok[::2], ok[1::2], strict=False):
            covered.append(abs(misses[a] - misses[b]) <= np.hypot(reaches[a], reaches[b]))
    assert len(covered) > 4000
    assert 0.93 < np.mean(covered) < 0.97
