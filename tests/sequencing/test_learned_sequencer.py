from dataclasses import replace

import numpy as np
import pytest

from pepbayes.chemistry.enzymes import parse_enzyme
from pepbayes.chemistry.modifications import ModificationRule
from pepbayes.chemistry.proforma import Peptide
from pepbayes.chemistry.tolerance import Tolerance
from pepbayes.errors import InputError
from pepbayes.io.models import model_path, read_model, write_model
from pepbayes.io.spectra.mgf import read_mgf
from pepbayes.sequencing.evaluation import right_residues, summarise
from pepbayes.sequencing.learned.model import Model
from pepbayes.sequencing.learned.sequencer import LearnedSequencer, confident_stretch
from pepbayes.sequencing.settings import DEFAULT_FRAGMENT_TOLERANCE, SearchSettings
from pepbayes.sequencing.starts import Start
from pepbayes.simulation.tandem import simulate_ms2, simulate_noise
from pepbayes.spectrum import Spectrum
from pepbayes.training.assess import verdict


def sequencer(instrument="high_resolution", enzyme="trypsin", variable=(), precursor="20 ppm"):
    settings = SearchSettings(
        Tolerance.parse(precursor),
        Tolerance.parse(DEFAULT_FRAGMENT_TOLERANCE[instrument]),
        parse_enzyme(enzyme),
        (ModificationRule.parse("Carbamidomethyl:C"),),
        tuple(map(ModificationRule.parse, ("Oxidation:M", *variable))),
    )
    return LearnedSequencer(Model.from_arrays(read_model(instrument)), settings)


def spectrum_of(text, charge=2, instrument="high_resolution"):
    return simulate_ms2(Peptide.parse(text), charge, np.random.default_rng(3), instrument)


@pytest.mark.parametrize(
    ("text", "charge", "options"),
    [
        ("LVNELTEFAK", 2, {}),
        ("LVNELTEFAK", 2, {"instrument": "ion_trap"}),
        ("LVNELTEFAK", 1, {}),
        ("HLVDEPQNLLK", 3, {}),
        ("YLC[Carbamidomethyl]DM[Oxidation]TLSSK", 2, {}),
        ("SLYNTVATL", 2, {"enzyme": "none"}),
        ("LVKTFAHLDE", 2, {"enzyme": "Glu-C"}),
        ("LVEY[Phospho]TLDFK", 2, {"variable": ["Phospho:STY"]}),
        ("[Acetyl]-MLEVTDFAK", 2, {"variable": ["Acetyl:N-term"]}),
        ("LVEK[Crotonyl]TLDFR", 2, {"variable": ["Crotonyl:K"]}),
    ],
)
def test_simulated_peptides_are_read(text, charge, options):
    spectrum = spectrum_of(text, charge, options.get("instrument", "high_resolution"))
    found = sequencer(**options).sequence(spectrum, 1)
    assert found.peptide == text
    assert len(found.residue_probabilities) == len(Peptide.parse(text))
    assert min(found.residue_probabilities) >= found.probability
    chances = [each.probability for each in found.alternatives]
    assert chances == sorted(chances, reverse=True)
    assert sum(chances) <= 1


def test_a_residue_is_no_surer_than_the_alternatives_without_it_allow():
    rng, default, contested = np.random.default_rng(1), sequencer(), 0
    for _ in range(100):
        peptide = Peptide("".join(rng.choice(list("GASPVTLNDEFY"), 10)) + "K")
        found = default.sequence(simulate_ms2(peptide, 2, rng, quality=0.15), 1)
        masses = Peptide.parse(found.peptide).residue_masses()
        against = sum(
            other.probability
            * ~np.array(right_residues(Peptide.parse(other.peptide).residue_masses(), masses))
            for other in found.alternatives
        )
        assert (against + found.residue_probabilities).max() <= 1 + 1e-9
        contested += against.max() > 0.1
    assert contested >= 10


def test_a_coarse_precursor_of_unknown_charge():
    spectrum = spectrum_of("LVNELTEFAK")
    spectrum = replace(spectrum, precursor_mz=spectrum.precursor_mz + 0.83, charges=())
    found = sequencer(precursor="2.5 Da").sequence(spectrum, 1)
    assert (found.peptide, found.charge) == ("LVNELTEFAK", 2)


def test_noise_gets_no_confidence():
    rng, default = np.random.default_rng(1), sequencer()
    chances = [default.sequence(simulate_noise(rng), 1).probability or 0 for _ in range(30)]
    assert max(chances) < 0.1


def test_a_result_does_not_depend_on_what_came_before():
    spectrum, used = spectrum_of("AEFVEVTKLVTDLTK", 3), sequencer()
    used.sequence(spectrum_of("LVNELTEFAK"), 1)
    assert used.sequence(spectrum, 1) == sequencer().sequence(spectrum, 1)


def test_outside_starts_are_refined_and_the_builtin_ones_fill_in():
    spectrum, masses = spectrum_of("LVNELTEFAK"), Peptide.parse("LVNELTEFAK").residue_masses()
    gapped = Start(tuple(masses[3:]), leading_gap=sum(masses[:3]))
    found = sequencer().sequence(spectrum, 1, [gapped], "none")
    assert (found.peptide, found.used_builtin) == ("LVNELTEFAK", False)
    assert sequencer().sequence(spectrum, 1, [Start(tuple(masses[3:]))], "none").used_builtin


def test_a_chain_gets_little_where_the_builtin_candidates_leave_no_doubt():
    spectrum, default = spectrum_of("AEFVEVTKLVTDLTK"), sequencer()
    assert default.sequence(spectrum, 1).steps <= 200
    assert default.sequence(spectrum, 1, candidates="random").peptides_scored > 150


def test_odd_spectra_give_a_status_or_an_answer():
    default, rng = sequencer(), np.random.default_rng(1)
    for _ in range(60):
        mz = np.sort(rng.uniform(1e-3, 10 ** rng.uniform(0, 6), rng.integers(0, 900)))
        intensity = 10 ** rng.uniform(-20, 20, len(mz)) if rng.random() < 0.5 else np.ones(len(mz))
        spectrum = Spectrum(mz, intensity, rng.uniform(50, 2000), (int(rng.integers(1, 7)),))
        found = default.sequence(spectrum, 1)
        if found.status == "ok":
            assert 0 <= found.probability < 0.5
            assert abs(found.mass_error_ppm) < 20.1
        else:
            assert found.status in ("too_few_peaks", "mass_out_of_range", "no_candidate")


def test_a_confident_stretch_keeps_the_mass():
    peptide = Peptide.parse("[Acetyl]-GLPM[Oxidation]ESTK")
    residues = peptide.spellings(), peptide.residue_masses()
    stretch = confident_stretch(*residues, np.array([0.4, 0.4, 0.9, 0.9, 0.9, 0.5, 0.5, 0.99]))
    assert stretch == "X[+212.116]PM[Oxidation]EX[+188.080]K"
    assert Peptide.parse(stretch).mass == pytest.approx(peptide.mass, abs=0.002)
    assert confident_stretch(*residues, np.full(8, 0.5)) is None


@pytest.mark.parametrize(("instrument", "floor"), [("high_resolution", 0.63), ("ion_trap", 0.52)])
def test_recall_on_real_spectra(shared_data, instrument, floor):
    spectra = list(read_mgf(shared_data / instrument / "test" / "test.mgf.gz"))
    default = sequencer(instrument)
    verdicts = [verdict(Peptide.parse(each.label), default.sequence(each, 1)) for each in spectra]
    assert summarise(verdicts)["peptide_recall"] > floor


@pytest.mark.parametrize("instrument", ["high_resolution", "ion_trap"])
def test_a_shipped_model_is_small_and_survives_a_round_trip(instrument, tmp_path):
    write_model(tmp_path / "copy.npz", Model.from_arrays(read_model(instrument)).to_arrays())
    original, copy = (
        Model.from_arrays(read_model(name)).to_arrays()
        for name in (instrument, tmp_path / "copy.npz")
    )
    assert original.keys() == copy.keys()
    assert all(np.array_equal(original[name], copy[name]) for name in original)
    assert model_path(instrument).stat().st_size < 5e6


@pytest.mark.parametrize(
    "damage",
    [
        lambda arrays: arrays.pop("scorer.merge"),
        lambda arrays: arrays.update({"scorer.merge": arrays["scorer.merge"][:-1]}),
        lambda arrays: arrays.update({"sites.first": arrays["sites.first"] * np.nan}),
        lambda arrays: arrays.update(instrument=np.array("sector")),
    ],
)
def test_a_damaged_model_is_refused(damage):
    damage(arrays := read_model("ion_trap"))
    with pytest.raises(InputError, match=r"ours\.npz: is not a whole sequencing model"):
        Model.from_arrays(arrays, "ours.npz")


def test_a_model_is_never_unpickled(tmp_path):
    class Trap:
        def __reduce__(self):
            return (tmp_path / "sprung").touch, ()

    np.savez(tmp_path / "trap.npz", **read_model("ion_trap"), extra=np.array([Trap()]))
    with pytest.raises(InputError, match="corrupt"):
        read_model(tmp_path / "trap.npz")
    assert not (tmp_path / "sprung").exists()
