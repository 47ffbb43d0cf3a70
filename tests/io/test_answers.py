"""Other tools' output: read, and matched to the right spectra."""

from contextlib import closing

import numpy as np
import pytest

from pepbayes.chemistry.elements import to_mz
from pepbayes.chemistry.modifications import ModificationRule
from pepbayes.chemistry.proforma import Peptide
from pepbayes.errors import InputError
from pepbayes.io.answers import read_answers
from pepbayes.io.answers.matching import SpectrumFinder
from pepbayes.io.answers.notation import PeptideNotation
from pepbayes.io.labels import read_labelled, read_ms2
from pepbayes.spectrum import Spectrum

ALKYLATED = [ModificationRule.parse("Carbamidomethyl:C")]
PEPTIDES = ["LVNELTEFAK", "SHC[Carbamidomethyl]LAEVEK", "TVM[Oxidation]ENFVAFVDK"]
MZ = [to_mz(Peptide.parse(text).mass, 2) for text in PEPTIDES]
MH = [2 * mz - 1.00728 for mz in MZ]
COLUMNS = "#Index\tRnkScr\tPnvScr\tN-Gap\tC-Gap\t[M+H]\tCharge\tSequence\n"
OUTPUTS = {
    "pepnovo": f""">> 0 0 same (SQS 0.9)
# No solutions found.

>> 0 1 same (SQS 0.9)
{COLUMNS}0\t5.0\t50\t0.000\t0.000\t{MH[1]:.3f}\t2\tSHCLAEVEK

>> 0 2 same (SQS 0.9)
{COLUMNS}0\t5.0\t50\t0.000\t0.000\t{MH[2]:.3f}\t2\tTVM+16ENFVAFVDK""",
    "novor": f"""# input file = /elsewhere/run.mgf
# id, scanNum, RT, mz(data), z, pepMass(denovo), err(data-denovo), ppm, score, peptide, aaScore,
2, 0, 0.0, {MZ[1]:.4f}, 2, 1071.5, 0.0, 0.1, 80.5, SHC(Cam)LAEVEK, 1-1-1-1-1-1-1-1-1
3, 0, 0.0, {MZ[2]:.4f}, 2, 1414.6, 0.0, 0.1, 70.1, TVM(O)ENFVAFVDK, 1-1-1-1-1-1-1-1-1-1-1-1
""",
    "casanovo": f"""MTD\tmzTab-version\t1.0.0
MTD\tms_run[1]-location\tfile:///elsewhere/run.mgf
PSH\tsequence\tPSM_ID\tsearch_engine_score[1]\tmodifications\tcharge\texp_mass_to_charge\tspectra_ref
PSM\tTVM+15.995ENFVAFVDK\t1\t0.9\tnull\t2.0\t{MZ[2]}\tms_run[1]:index=2
PSM\tSHCLAEVEK\t2\t0.8\t3-UNIMOD:4\t2.0\t{MZ[1]}\tms_run[1]:index=1
""",
    "table": "Scan;Peptide\n12;K.SHC[57.0215]LAEVEK.D\n13;_TVM(ox)ENFVAFVDK_\n",
}


def run(mz=MZ):
    return [
        Spectrum(np.ones(1), np.ones(1), each, (2,), title="same", scans=str(11 + at))
        for at, each in enumerate(mz)
    ]


def matched(path, files):
    with closing(SpectrumFinder(files)) as finder:
        pairs = finder.match(read_answers(path, ALKYLATED), path)
        return {row: str(answer.candidates[0].peptide) for row, answer in pairs}


@pytest.mark.parametrize("line_end", ["\n", "\r\n"])
@pytest.mark.parametrize("tool", OUTPUTS)
def test_answers_find_their_file_and_spectrum(tmp_path, tool, line_end):
    (path := tmp_path / "answers").write_text(OUTPUTS[tool], newline=line_end)
    files = [("other.mgf", run([400.0, 900.0, 1100.0])), ("renamed.mgf", run())]
    assert matched(path, files) == {4: PEPTIDES[1], 5: PEPTIDES[2]}
    with pytest.raises(InputError, match="not about these spectra"):
        matched(path, files[:1])


def test_pepnovo_gaps_and_a_file_without_solutions(tmp_path):
    path = tmp_path / "pepnovo.txt"
    path.write_text(f">> 0 0 x\n{COLUMNS}0\t1\t1\t224.091\t276.155\t{MH[1]}\t2\tC+57LAEV\n")
    [[candidate]] = (answer.candidates for answer in read_answers(path))
    total = candidate.leading_gap + candidate.peptide.mass + candidate.trailing_gap
    assert total == pytest.approx(Peptide.parse(PEPTIDES[1]).mass, abs=0.005)
    path.write_text(f">> 0 0 x\n{COLUMNS}0\t1\t1\t0\t0\t900\t2\tM+16^+42AEK$-1\n")
    [[candidate]] = (answer.candidates for answer in read_answers(path))
    assert str(candidate.peptide) == "[Acetyl]-M[Oxidation]AEK-[Amidated]"
    path.write_text("PepNovo+ Build 20101117\n\n>> 0 0 x\n# No solutions found.\n")
    assert matched(path, [("run.mgf", run())]) == {}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f">> 0 0 x\n{COLUMNS}0\t1\t1\t0.0", "line 3: the candidate has no"),
        ("scan\tpeptide\n1\tPEP[Oxidatoin]K\n", "line 2.*Oxidation"),
        ("name\tage\nx\t3\n", "is not the output of"),
    ],
)
def test_broken_output_is_named(tmp_path, text, message):
    (path := tmp_path / "answers.txt").write_text(text)
    with pytest.raises(InputError, match=message):
        list(read_answers(path))


@pytest.mark.parametrize(
    "text",
    [
        "^+42M+16K",
        "+42.011M+15.995K",
        "(N-term|Acetyl)M(O)K",
        "_(ac)M(Oxidation (M))K_",
        "K.n[42.0106]M[15.9949]K.A",
        "n[43]M[147]K",
        "[+42.0106]-M[Oxidation]K",
    ],
)
def test_every_tools_notation(text):
    assert str(PeptideNotation().parse(text)) == "[Acetyl]-M[Oxidation]K"


@pytest.mark.parametrize("instrument", ["ion_trap", "high_resolution"])
def test_real_pepnovo_output_meets_the_spectra_of_its_titles(shared_data, instrument):
    folder = shared_data / instrument / "test"
    spectra = list(read_ms2(folder / "test.mgf.gz"))
    untitled = [Spectrum(each.mz, each.intensity, each.precursor_mz) for each in spectra]
    with closing(SpectrumFinder([("test.mgf", untitled)])) as finder:
        pairs = list(finder.match(read_answers(folder / "pepnovo_top20.txt.gz"), "pepnovo"))
    assert len(pairs) > 0.95 * len(spectra)
    assert all(spectra[row].title == answer.title for row, answer in pairs)


def test_labels_from_search_results_by_time_and_precursor(shared_data):
    runs = shared_data / "runs"
    labelled = list(read_labelled(runs / "BSA1.mzML.gz", runs / "BSA1.identifications.tsv"))
    assert len(labelled) == len((runs / "BSA1.identifications.tsv").read_text().splitlines()) - 1
    assert labelled[0].label == "SHC[Carbamidomethyl]IAEVEK"
