"""Whole runs with a reference, on simulated spectra whose origin is known."""

from dataclasses import replace

import numpy as np
import pytest

from pepbayes.chemistry.elements import ISOTOPE_SPACING, PROTON
from pepbayes.chemistry.proforma import Peptide
from pepbayes.config.search import Digestion
from pepbayes.config.sequence import SequenceOptions
from pepbayes.errors import InputError
from pepbayes.io.schemas.sequence import RESULTS
from pepbayes.io.spectra.mgf import write_mgf
from pepbayes.io.tables import read_metadata, read_rows
from pepbayes.io.user_files import user_file
from pepbayes.simulation.mixtures import mix
from pepbayes.simulation.tandem import simulate_ms2, simulate_noise
from pepbayes.stages.sequence.index_reference import index_reference

RNG = np.random.default_rng(1)
PLAIN = ["".join(RNG.choice(list("AADEEFGILLNQSTVVY"), 10)) + "K" for _ in range(40)]
FASTA = f"""\
>sp|P1|FIRST_TEST
MK{"".join(PLAIN[:20])}
>P2 with a stop, an unknown letter and a selenocysteine
{"".join(PLAIN[20:])}*AXAKGSELUAVFDTKQTCALVELFK
>P3
MSRLVNEITEFAKHLVDEPQNLIKQTALVELLKAEFVEVTKLVTDLTKYLYEIARDDSPDLPK
>P3
MKGDTHGLAVGAFRTLTEPSAPLDRAEFVEVTKLVTDLTK
>rev_P3
KPLDPSDDRAIEYLYKVAEEGEELVEFK
"""
CASES = {
    "with the protein's I": ("LVNEITEFAK", "LVNEITEFAK", "reference", None),
    "with an open end": ("VDEPQNLIK", "VDEPQNLIK", "reference", None),
    "with selenocysteine": ("GSELUAVFDTK", "GSELUAVFDTK", "reference", None),
    "variant": ("HLVDEPFNLIK", "HLVDEPFNLIK", "variant", "Q20F"),
    "modified": (
        "AEFVEVTK[Acetyl]LVTDLTK",
        "AEFVEVTK[+42.0106]LVTDLTK",
        "modified",
        "+42.011 at K8",
    ),
    "deamidated": ("LVDEITEFAK", "LVN[+0.9840]EITEFAK", "modified", "+0.984 at N3"),
    "displacing": (
        "QTC[Propionamide]ALVELFK",
        "QTC[+71.0371]ALVELFK",
        "modified",
        "+14.016 at C3",
    ),
    "too short to look up": ("YEFR", "YEFR", "de_novo", None),
    "only in the FASTA's decoys": ("VAEEGEELVEFK", "VAEEGEELVEFK", "de_novo", None),
}
ISOTOPE, MIXED, WEAK, FAR = range(len(CASES), len(CASES) + 4)


def spectra():
    def of(text, time=0.0, seed=1):
        spectrum = simulate_ms2(Peptide.parse(text), 2, np.random.default_rng(seed))
        return replace(spectrum, label="", retention_time=time)

    yield from (of(truth) for truth, *_ in CASES.values())
    yield replace(high := of("QTALVELLK"), precursor_mz=high.precursor_mz + ISOTOPE_SPACING)
    yield mix(of("GDTHGLAVGAFR"), of("TLTEPSAPLDR", seed=2), 0.4)
    two_ions = [Peptide(each).mass + PROTON for each in ("TEFAK", "FAK")]
    mz = np.sort([*two_ions, 211.3, 333.7, 488.9, 701.6, 845.1, 990.8])
    yield from (of("LVNEITEFAK", time).with_peaks(mz, np.ones(len(mz))) for time in (30.0, 3000.0))
    yield from (of(each, seed=number) for number, each in enumerate(PLAIN))
    yield from (simulate_noise(np.random.default_rng(number)) for number in range(20))


def table(directory, name):
    return list(read_rows(directory / f"results/{name}.parquet", RESULTS[name]))


@pytest.fixture(scope="module")
def study(tmp_path_factory, run_workflow):
    """The spectra in two chunks; and a file of another organism's, which shares their batch."""
    directory = tmp_path_factory.mktemp("reference")
    write_mgf(directory / "own.mgf", spectra())
    foreign = (Peptide(each[-2::-1][3:] + "SER") for each in PLAIN[:25])
    write_mgf(directory / "foreign.mgf", (simulate_ms2(each, 2, RNG) for each in foreign))
    (directory / "proteins.fasta").write_text(FASTA)
    section = {"spectra": ["own.mgf", "foreign.mgf"], "reference": "*.fasta", "recalibrate": False}
    config = {"chunk_minutes": 0.03, "sequence": section}
    run_workflow(config, directory, "--until", "collect_matches")
    return directory


@pytest.mark.parametrize("case", CASES)
def test_each_spectrum_gets_the_answer_of_its_origin(study, case):
    row = table(study, "peptides")[list(CASES).index(case)]
    assert (row["peptide"], row["origin"], row["change"]) == CASES[case][1:]
    assert row["probability"] > 0.5
    assert bool(row["proteins"]) == (row["origin"] != "de_novo")
    assert "I" not in row["de_novo_peptide"]
    assert len(row["residue_probabilities"]) == len(Peptide.parse(row["peptide"]))


def test_plain_peptides_are_confident_and_noise_is_not(study):
    rows = [row for row in table(study, "peptides") if row["file"] == "own.mgf"][FAR + 1 :]
    assert [row["peptide"] for row in rows if row["confident"]] == PLAIN


def test_an_isotope_error_that_was_not_listed_beats_a_change(study):
    row = table(study, "peptides")[ISOTOPE]
    assert (row["peptide"], row["origin"], row["isotope_error"]) == ("QTALVELLK", "reference", 2)


def test_a_mixed_spectrum_gives_its_second_peptide_and_no_other_does(study):
    [row] = table(study, "other_peptides")
    assert (row["index"], row["peptide"], row["proteins"]) == (MIXED, "TLTEPSAPLDR", ["P3#2"])
    assert row["precursor_mz"] == pytest.approx(Peptide("TLTEPSAPLDR").mass / 2 + PROTON, abs=1e-4)


def test_a_weak_scan_gains_from_a_sure_one_only_if_it_is_near_in_time(study):
    near, far = (
        row
        for row in table(study, "matches")
        if row["index"] in (WEAK, FAR) and row["file"] == "own.mgf"
    )
    assert near["peptide"] == far["peptide"] == "LVNEITEFAK"
    assert near["repeats"] > far["repeats"] == 0
    assert near["score"] > far["score"]


def test_a_modification_is_named_placed_and_tabulated(study):
    row = table(study, "peptides")[list(CASES).index("modified")]
    assert (row["change_name"], row["proteins"]) == ("Acetyl", ["P3", "P3#2"])
    assert row["site_probabilities"][7] > 0.9
    settings = {each["name"]: each["setting"] for each in table(study, "modifications")}
    assert settings == {
        "Acetyl": ["Acetyl:K"],
        "Deamidated": ["Deamidated:N"],
        "Propionamide instead of Carbamidomethyl": ["+14.0157:C"],
    }


def test_a_de_novo_peptide_loses_probability_only_if_the_reference_could_have_matched_it(study):
    rows = dict(zip(CASES, table(study, "peptides"), strict=False))
    short, long = rows["too short to look up"], rows["only in the FASTA's decoys"]
    assert short["probability"] == pytest.approx(short["de_novo_probability"], abs=1e-9)
    assert long["probability"] < long["de_novo_probability"] - 1e-4


def test_q_values_are_of_each_origin_and_alternatives_start_with_the_answer(study):
    rows, others = table(study, "peptides"), table(study, "alternatives")
    for row in (row for row in rows if row["status"] == "ok"):
        peers = [
            r
            for r in rows
            if r["origin"] == row["origin"] and r["probability"] >= row["probability"]
        ]
        assert row["q_value"] == pytest.approx(
            np.mean([1 - r["probability"] for r in peers]), abs=1e-9
        )
        assert row["confident"] == (row["q_value"] <= 0.01)
        own = [
            each for each in others if (each["file"], each["index"]) == (row["file"], row["index"])
        ]
        assert (own[0]["peptide"], own[0]["probability"]) == (row["peptide"], row["probability"])
        assert sum(each["probability"] for each in own) <= 1 + 1e-9


def test_a_wrong_reference_leaves_the_de_novo_answers_and_draws_a_warning(study):
    for row in (row for row in table(study, "peptides") if row["file"] == "foreign.mgf"):
        assert (row["origin"], row["peptide"]) == ("de_novo", row["de_novo_peptide"])
        assert row["probability"] == pytest.approx(row["de_novo_probability"])
    [warning] = read_metadata(study / "results/peptides.parquet", RESULTS["peptides"])["warnings"]
    assert warning.startswith("foreign.mgf: the reference matched only 0 spectra")


def test_the_agreement_counts_the_confident_unchanged_matches(study):
    rows = [r for r in table(study, "peptides") if r["confident"] and r["origin"] == "reference"]
    agreed = sum(row["peptide"].replace("I", "L") == row["de_novo_peptide"] for row in rows)
    tenths = table(study, "de_novo_agreement")
    assert sum(each["spectra"] for each in tenths) == len(rows)
    assert sum(each["spectra"] * each["agreed"] for each in tenths) == pytest.approx(agreed)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "no protein"),
        (">gene\n" + "ACGTTGCA" * 40, "nucleotide"),
        (">rev_A\nMK", "only decoys"),
    ],
)
def test_a_fasta_without_proteins_is_refused(tmp_path, text, cause):
    (tmp_path / "a.fasta").write_text(text)
    files = [user_file(str(tmp_path / "a.fasta"))]
    with pytest.raises(InputError, match=cause):
        index_reference(
            tmp_path / "index", files, Digestion(enzyme="trypsin", fixed_modifications=())
        )


def test_a_reference_lowers_the_default_q_value_and_needs_the_learned_model():
    given = {"spectra": "a.mgf", "reference": "a.fasta"}
    assert SequenceOptions(**given).max_q_value == 0.01
    assert SequenceOptions(**given, max_q_value=0.05).max_q_value == 0.05
    with pytest.raises(ValueError, match="takes no reference"):
        SequenceOptions(**given, model="lewis")
