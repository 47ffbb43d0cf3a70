"""What users type: formulas, tolerances, modifications, rules, peptides and enzymes."""

import contextlib
import random
from importlib.util import find_spec
from pathlib import Path
from xml.etree import ElementTree

import pytest

from pepbayes.chemistry.elements import PROTON, Formula
from pepbayes.chemistry.enzymes import parse_enzyme
from pepbayes.chemistry.fragments import IonType, fragment_ions
from pepbayes.chemistry.modifications import Modification, ModificationRule, find_by_mass
from pepbayes.chemistry.proforma import Peptide
from pepbayes.chemistry.tolerance import Tolerance
from pepbayes.errors import ConfigError


@pytest.mark.parametrize(
    "text", ["C-5[13C5]N-1[15N]", "C(-5) 13C(5) N(-1) 15N", " [13C]5 C-5 [15N1] N-1"]
)
def test_spellings_of_a_formula(text):
    assert Formula.parse(text).counts == {"C": -5, "13C": 5, "N": -1, "15N": 1}
    assert str(Formula.parse(text)) == "C-5[13C5]N-1[15N]"


@pytest.mark.parametrize(
    ("text", "at_1000"), [("20 ppm", 0.02), ("0,5Da", 0.5), ("± 20 mDa", 0.02), ("1e1 PPM", 0.01)]
)
def test_tolerance(text, at_1000):
    tolerance = Tolerance.parse(text)
    assert tolerance.daltons(1000) == pytest.approx(at_1000)
    assert Tolerance.parse(str(tolerance)) == tolerance


def test_every_unimod_entry_has_unimods_mass():
    if not (pyopenms := find_spec("pyopenms")):
        pytest.skip("pyopenms, which holds a copy of Unimod, is absent")
    tree = ElementTree.parse(Path(pyopenms.origin).parent / "share/OpenMS/CHEMISTRY/unimod.xml")
    entries = tree.findall(".//{*}mod")
    assert len(entries) > 1500
    for entry in entries:
        found = Peptide.parse(f"A[{entry.get('title').upper()}]").modifications[0][0]
        assert found == Modification.parse(f"UNIMOD:{entry.get('record_id')}")
        assert found.mass == pytest.approx(float(entry.find("{*}delta").get("mono_mass")), abs=1e-4)


@pytest.mark.parametrize(
    ("mass", "site", "name"),
    [(15.995, "M", "Oxidation"), (57.021, "", "Carbamidomethyl"), (-17.027, "Q", "Gln->pyro-Glu")],
)
def test_a_mass_is_named(mass, site, name):
    assert find_by_mass(mass, site).name == name
    assert find_by_mass(mass + 0.4, site) is None


@pytest.mark.parametrize(
    ("text", "mass", "residues", "terminus"),
    [
        ("oxidation:m", 15.9949, "M", None),
        ("Oxidation (M)", 15.9949, "M", None),
        ("UNIMOD:35:M", 15.9949, "M", None),
        ("Acetyl:N-term", 42.0106, "", "N"),
        ("+79.966:S, T, Y", 79.966, "STY", None),
        ("Gln->pyro-Glu:N-term Q", -17.0265, "Q", "N"),
        ("Amidated:C-term", -0.984, "", "C"),
        ("Deamidated:NQ", 0.984, "NQ", None),
        ("Label:13C(6)15N(2):K", 8.0142, "K", None),
    ],
)
def test_rule(text, mass, residues, terminus):
    rule = ModificationRule.parse(text)
    assert rule.modification.mass == pytest.approx(mass, abs=1e-4)
    assert (rule.residues, rule.terminus) == (residues, terminus)
    assert ModificationRule.parse(str(rule)) == rule


@pytest.mark.parametrize(
    ("text", "written", "mh"),
    [
        ("drvyihpf", "DRVYIHPF", 1046.5418),
        ("RV[Label:13C(5)15N(1)]YIHPFHL", None, 1187.6716),
        ("RV[Formula:C-5[13C5]N-1[15N]]YIHPFHL/2", None, 1187.6716),
        ("<15N>DRVYIHPF", None, 1046.5418 + 13 * 0.997035),
        ("DRX[+262.1317]IHPF", None, 1046.5418),
        ("[U:acetyl]-DRVYIHPF-[UNIMOD:2]", "[Acetyl]-DRVYIHPF-[Amidated]", 1087.5683),
        ("DRVY[MOD:00048|Phospho|INFO:x]IHPF[INFO:y]", "DRVY[Phospho]IHPF", 1126.5081),
        ("<[+1]@R,Y>DRVY[+2]IHPF", "DR[+1]VY[+2][+1]IHPF", 1050.5418),
        ("<[Glu->pyro-Glu]@N-term:E>EE", "[Glu->pyro-Glu]-EE", 259.0925),
    ],
)
def test_peptide(text, written, mh):
    peptide = Peptide.parse(text)
    assert str(peptide) == (written or text)
    assert peptide.mass + PROTON == pytest.approx(mh, abs=1e-4)
    assert peptide.formula().mass + peptide.mass_without_formula == pytest.approx(peptide.mass)


def test_terminal_modifications_sit_on_the_end_residues():
    masses = Peptide.parse("[+1]-GGG-[+2]").residue_masses()
    assert masses == pytest.approx([58.02146, 57.02146, 59.02146])
    assert [ion.label for ion in fragment_ions(masses, ["y-H2O^2"])] == ["y1-H2O^2", "y2-H2O^2"]


@pytest.mark.parametrize(
    ("parse", "text", "message"),
    [
        (Formula.parse, "C6h12", "not an element"),
        (Formula.parse, "", "not an elemental formula"),
        (Tolerance.parse, "20", "its unit"),
        (Tolerance.parse, "0 ppm", "positive"),
        (Modification.parse, "Label:13C(6)15N", "Did you mean 'Label:13C"),
        (Modification.parse, "Phosphorylation", "Did you mean 'Phospho'"),
        (Modification.parse, "Acetylation", "Did you mean 'Acetyl'"),
        (Modification.parse, "35", "no sign"),
        (ModificationRule.parse, "Oxidaton:M", "Did you mean 'Oxidation'"),
        (ModificationRule.parse, "Oxidation", "where the modification goes"),
        (ModificationRule.parse, "Cation:Na", "where the modification goes"),
        (ModificationRule.parse, "Oxidation:B", "not a site"),
        (Peptide.parse, "PEPXK", "residue 4"),
        (Peptide.parse, "PEM(ox)K", "character 4"),
        (Peptide.parse, "[Phospho]?PEST", "character 1"),
        (Peptide.parse, "", "no residues"),
        (parse_enzyme, "tripsin", "Did you mean 'trypsin'"),
        (parse_enzyme, "[K1]|{P}", "not a cleavage rule"),
        (IonType.parse, "q", "not an ion type"),
    ],
)
def test_refusal(parse, text, message):
    with pytest.raises(ConfigError, match=message):
        parse(text)


def test_enzyme_rules():
    assert parse_enzyme("None") is None
    assert parse_enzyme("[KR]|{P}, [X]|[D]").digest("AKPRGDK") == ["AKPR", "G", "DK"]


def test_mangled_peptides_are_read_back_or_refused():
    rng, text = random.Random(0), "<15N><[+57]@C>[Acetyl]-AC[Formula:[13C2]H-1]X[+99.1]K-[U:2]/2"
    read = 0
    for _ in range(300):
        start = rng.randrange(len(text))
        mangled = text[:start] + rng.choice(["", *text]) + text[start + rng.randrange(4) :]
        with contextlib.suppress(ConfigError):
            peptide = Peptide.parse(mangled)
            assert Peptide.parse(str(peptide)) == peptide
            read += 1
    assert read > 10
