import pytest

from pepbayes.chemistry.modifications import Modification
from pepbayes.chemistry.proforma import Peptide
from pepbayes.chemistry.reporters import KITS, isobaric_label, parse_kit
from pepbayes.chemistry.rounding import unround_peptide
from pepbayes.errors import ConfigError


def test_reporters_have_the_masses_that_msnbase_and_mzpaf_list():
    six = [126.127725, 127.124760, 128.134433, 129.131468, 130.141141, 131.138176]
    assert [each.mz for each in KITS["TMT6plex"].channels] == pytest.approx(six, abs=1e-5)
    pro = {each.name: each.mz for each in KITS["TMTpro18plex"].channels}
    listed = {"127C": 127.131, "128N": 128.128, "132N": 132.142, "133N": 133.145, "134C": 134.155}
    assert {name: pro[name] for name in listed} == pytest.approx(listed, abs=5e-4)
    assert all(str(len(kit.channels)) in name for name, kit in KITS.items())


@pytest.mark.parametrize(
    ("kit", "text", "channel"),
    [
        ("tmt6", "TMT127", "127"),
        ("TMT 6-plex", "127N", "127"),
        ("TMT10plex", "TMT131", "131N"),
        ("TMT10plex", "tmt10plex-127c", "127C"),
        ("TMT16", "TMTpro 134N", "134N"),
        ("TMTpro", "126.0", "126"),
        ("itraq8", "ITRAQ121", "121"),
    ],
)
def test_kits_and_channels_as_people_write_them(kit, text, channel):
    assert parse_kit(kit).channel(text) == channel


@pytest.mark.parametrize(("kit", "text"), [("TMT10", "127"), ("TMT10", "131C"), ("TMT6", "114")])
def test_a_channel_is_never_guessed(kit, text):
    with pytest.raises(ConfigError, match="is not a channel"):
        parse_kit(kit).channel(text)


def test_a_label_is_known_by_its_mass():
    found = [isobaric_label([Modification.parse(m)]) for m in ("+229.163", "+304.205", "Phospho")]
    assert found == ["TMT6plex", "iTRAQ8plex", None]


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        ("AK[+8]", "AK[Label:13C(6)15N(2)]"),
        ("AR[+10.01]", "AR[Label:13C(6)15N(4)]"),
        ("V[+6]K[+6]", "V[Label:13C(5)15N(1)]K[Label:13C(6)]"),
        ("[+42]-C[+57]M[+16]", "[Acetyl]-C[Carbamidomethyl]M[Oxidation]"),
        ("AK[+8.000]G[+9.3]", "AK[+8.000]G[+9.3]"),
    ],
)
def test_a_rounded_mass_is_the_modification_that_it_stands_for(written, meant):
    assert str(unround_peptide(Peptide.parse(written))) == meant
