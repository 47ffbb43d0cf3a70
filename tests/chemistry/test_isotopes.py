import numpy as np
import pytest
from scipy.stats import binom

from pepbayes.chemistry.elements import Formula
from pepbayes.chemistry.ions import Ion
from pepbayes.chemistry.isotopes import isotope_pattern
from pepbayes.chemistry.proforma import Peptide
from pepbayes.errors import ConfigError

LABEL = "[Label:13C(5)15N(1)]"


def ion(sequence, **more):
    return Ion.of_peptide(Peptide.parse(sequence), **more)


@pytest.mark.parametrize(
    ("sequence", "mz"),
    [
        ("DRVYIHPF", 1046.5418),
        ("RVYIHPFHL", 1181.6578),
        ("DRVYIHPFH", 1183.6007),
        (f"RV{LABEL}YIHPFHL", 1187.6716),
        (f"DRV{LABEL}YIHPFH", 1189.6145),
        ("<15N>DYGVLIEEEGVALR/2", 790.3815),
    ],
)
def test_monoisotopic_mz(sequence, mz):
    assert ion(sequence).mz == pytest.approx(mz, abs=1e-4)


def test_angiotensin_ii_has_its_known_pattern_at_true_spacing():
    peaks = ion("DRVYIHPF").pattern().merged()
    assert peaks.abundances[:5] == pytest.approx([0.5365, 0.3225, 0.1085, 0.0264, 0.0051], abs=2e-4)
    assert np.diff(peaks.masses[:4]) == pytest.approx(1.0028, abs=3e-4)


@pytest.mark.parametrize("formula", ["C50H71N13O12", "C254H377N65O75S6", "C10H12Cl2BrNK"])
def test_patterns_agree_with_openms(formula):
    openms = pytest.importorskip("pyopenms")
    generator = openms.CoarseIsotopePatternGenerator(12)
    theirs = openms.EmpiricalFormula(formula).getIsotopeDistribution(generator).getContainer()
    ours = isotope_pattern(Formula.parse(formula)).merged().abundances
    assert ours[:6] == pytest.approx([peak.getIntensity() for peak in theirs[:6]], abs=1.5e-3)


def test_an_impure_label_is_binomial():
    pattern = isotope_pattern(Formula.parse("[15N10]"), enrichment=0.82)
    assert pattern.abundances[-8:] == pytest.approx(binom.pmf(range(3, 11), 10, 0.82), abs=1e-6)


def test_adducts_charges_and_mass_shifts_move_the_envelope():
    plain = ion("DRVYIHPF")
    assert ion("DRVYIHPF", adduct="Na").mz - plain.mz == pytest.approx(21.98194, abs=1e-4)
    assert ion("DRVYIHPF", adduct="K", charge=2).mz == pytest.approx(542.7525, abs=1e-4)
    assert ion("DRVYIHPF", charge=-1).mz == pytest.approx(1044.5272, abs=1e-4)
    shifted = ion("DRVYIHPF[+10.5]").pattern()
    assert shifted.masses == pytest.approx(np.add(plain.pattern().masses, 10.5))


@pytest.mark.parametrize(
    ("sequence", "more", "cause"),
    [
        ("G[Label:13C(6)]", {}, "negative number of atoms"),
        ("PEPTIDE", {"charge": 0}, "charge"),
        ("PEPTIDE", {"enrichment": 1.5}, "enrichment"),
        ("W" * 400, {}, "mass"),
    ],
)
def test_impossible_ions_are_refused(sequence, more, cause):
    with pytest.raises(ConfigError, match=cause):
        ion(sequence, **more)
