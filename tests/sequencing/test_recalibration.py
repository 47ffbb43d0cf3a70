"""The parts of recalibration, on errors and envelopes whose truth is known."""

import numpy as np
import pytest

from pepbayes.chemistry.elements import ISOTOPE_SPACING, PROTON
from pepbayes.chemistry.isotopes import isotope_pattern
from pepbayes.chemistry.proforma import Peptide
from pepbayes.chemistry.tolerance import Tolerance
from pepbayes.sequencing.precursors import mass_error, windows
from pepbayes.sequencing.recalibration import drift
from pepbayes.sequencing.recalibration.corrections import Corrections
from pepbayes.sequencing.recalibration.drift import Errors, fit_drift
from pepbayes.sequencing.recalibration.envelopes import weigh_envelopes
from pepbayes.sequencing.recalibration.readings import learn_isotope_shares
from pepbayes.sequencing.recalibration.surveys import gather_combs
from pepbayes.sequencing.settings import SearchSettings
from pepbayes.spectrum import Reading, Spectrum

SETTINGS = SearchSettings(Tolerance(20, "ppm"), Tolerance(0.02, "Da"), None)
TIMES = np.arange(2000.0)


def sampled(truth, rng, scale=1.0, wrong=0.1):
    rows = np.arange(3, len(TIMES), 8)
    mz = rng.uniform(350, 1200, len(rows))
    errors = truth(TIMES[rows], mz) + scale * rng.standard_t(3, len(rows))
    errors = np.where(rng.random(len(rows)) < wrong, rng.uniform(-60, 60, len(rows)), errors)
    return Errors(rows, mz, errors, np.full(len(rows), 0.9))


def test_jumps_drift_and_a_curve_are_followed():
    def truth(time, mz):
        return np.where((time > 600) & (time < 1300), 11.0, time / 500) + (mz - 700) / 250

    rng = np.random.default_rng(1)
    fit = fit_drift(sampled(truth, rng), TIMES)
    mz = rng.uniform(400, 1000, len(TIMES))
    missed = np.abs(fit.at(np.arange(len(TIMES)), mz) - truth(TIMES, mz))
    # A level rests on tens of errors of scale 1; the 8 spectra around each jump cannot be known.
    assert np.quantile(missed, 0.95) < 1.0
    assert fit.scale == pytest.approx(1.0, rel=0.3)
    assert np.all(missed < 1.5 + 3 * fit.spreads)
    assert fit.spreads[[599, 1303]].min() > 2 > 4 * np.median(fit.spreads)


def test_errors_without_a_centre_give_no_evidence():
    rng = np.random.default_rng(2)
    assert fit_drift(sampled(lambda *_: 0.0, rng, wrong=1.0), TIMES).log_evidence < 3


def test_a_sharp_core_does_not_hide_a_broad_rest():
    """As when a library's computed precursors are pooled with measured ones."""
    rng = np.random.default_rng(3)
    sample = sampled(lambda time, _: rng.normal(0, 6, len(time)) * (time % 24 == 3), rng, 0.01, 0)
    assert fit_drift(sample, TIMES).scale > 1.5


def test_the_levels_are_those_of_the_exact_posterior():
    scale, step, jump, deserved = habit = (1.5, 0.2, 0.05, 1.0)
    levels, errors, trust = drift._LEVELS, np.array([2.0, 9.0, 8.0]), np.array([0.9, 0.6, 0.8])
    size = len(levels)
    walk = step * (np.eye(size, k=1) + np.eye(size, k=-1))
    move = (1 - jump) * (walk + np.diag(1 - walk.sum(axis=1))) + jump / size
    odds = drift._odds(errors[:, None] - levels, deserved * trust[:, None], scale)
    joint = np.einsum("a,ab,b,bc,c->abc", odds[0], move, odds[1], move, odds[2], optimize=True)
    joint /= size
    expected = [joint.sum(axis=axes) @ levels / joint.sum() for axes in ((1, 2), (0, 2), (0, 1))]
    means, _, evidence = drift._follow(errors, trust, np.array([habit]))
    assert means == pytest.approx(expected)
    assert evidence == pytest.approx(np.log(joint.sum()))


def survey_scans(peptides, rng):
    """Seven scans of the peptides' true isotope patterns, in noise. They are 4 ppm high."""
    lines = []
    for text, charge, height in peptides:
        pattern = isotope_pattern(Peptide.parse(text).formula()).merged()
        lines += [
            (mass / charge + PROTON, height * abundance)
            for mass, abundance in zip(pattern.masses, pattern.abundances, strict=True)
        ]
    mz, intensity = np.array(lines).T
    for _ in range(7):
        heights = np.r_[intensity * rng.lognormal(0, 0.15, len(mz)), 1 + rng.exponential(1, 600)]
        places = np.r_[mz * (1 + 1e-6 * rng.normal(4, 1, len(mz))), rng.uniform(400, 1200, 600)]
        order = np.argsort(places)[heights[np.argsort(places)] > 1]
        yield Spectrum(places[order], heights[order])


def read(peptides, precursor_mz, charges):
    scans, mz = survey_scans(peptides, np.random.default_rng(4)), np.array([precursor_mz])
    envelopes = weigh_envelopes(gather_combs(scans, np.arange(7.0), np.array([3.2]), mz), mz)
    corrections = Corrections(envelopes, learn_isotope_shares(envelopes.log_odds))
    return corrections.readings(0, Spectrum(mz, mz, precursor_mz, charges), SETTINGS)


@pytest.mark.parametrize(
    ("text", "charge", "isotope", "stated"),
    [
        ("LVNELTEFAK", 2, 0, (2,)),
        ("LVNELTEFAK", 2, 1, (2,)),
        ("GLVLIAFSQYLQQCPFDEHVK", 3, 2, (3,)),
        ("GLVLIAFSQYLQQCPFDEHVKLVNELTEFAK", 4, 3, (4,)),
        ("GLVLIAFSQYLQQCPFDEHVK", 3, 0, (2,)),
        ("GLVLIAFSQYLQQCPFDEHVK", 4, 0, (2,)),
        ("GLVLIAFSQYLQQCPFDEHVKLVNELTEFAK", 5, 1, ()),
    ],
)
def test_the_envelope_corrects_isotope_and_charge(text, charge, isotope, stated):
    true_mz = Peptide.parse(text).mass / charge + PROTON
    given = true_mz + isotope * ISOTOPE_SPACING / charge
    readings = read([(text, charge, 1000)], given, stated)
    assert readings[0].charge == charge
    assert 1e6 * (readings[0].mz / true_mz - 1) == pytest.approx(4, abs=1)
    # The file's own word is always still searched.
    assert not stated or any(
        each.charge in stated and abs(each.mz - given) < 0.01 for each in readings
    )


def test_a_neighbours_last_peak_is_not_taken_for_the_first():
    mass = Peptide.parse("LVNELTEFAK").mass
    lighter = (
        "LVNELTEFAK".replace("T", "V"),
        2,
        300,
    )  # 1.98 Da lighter: its third peak is 12 ppm off
    best = read([("LVNELTEFAK", 2, 1000), lighter], mass / 2 + PROTON, (2,))[0]
    assert best.mz == pytest.approx(mass / 2 + PROTON, abs=0.01)


def test_a_precursor_that_no_scan_shows_keeps_the_files_word():
    assert read([("LVNELTEFAK", 2, 1000)], 1500.0, (2,)) == ()


def test_searches_get_the_readings_and_users_their_own_error():
    mass = Peptide.parse("LVNELTEFAK").mass
    given = (mass * (1 + 30e-6) + 2 * ISOTOPE_SPACING) / 2 + PROTON
    readings = (Reading(mass / 2 + PROTON, 2, 1.0, 0.9),)
    spectrum = Spectrum(np.ones(1), np.ones(1), given, (2,), readings=readings)
    [window] = windows(spectrum, SETTINGS)
    assert (window.isotope_error, window.error_scale) == (2, pytest.approx(1e-6 * mass))
    assert mass_error(spectrum, 2, window.centre, SETTINGS) == (pytest.approx(30, abs=1e-3), 2)


@pytest.mark.parametrize(("height", "times"), [(0.0, [1, 2]), (1e300, [1, 2]), (1.0, [1, 1])])
def test_odd_survey_scans_give_numbers(height, times):
    """No signal, a huge one, and a file whose times are all the same."""
    mz = np.array([500.0, 500.5, 501.0])
    scans = [Spectrum(mz, np.full(3, height))] * 2
    combs = gather_combs(scans, np.array(times, float), np.ones(1), mz[:1])
    assert all(np.isfinite(each).all() for each in weigh_envelopes(combs, mz[:1]))
    assert combs.heights.any() == (height == 1e300)
