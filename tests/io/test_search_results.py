"""Search engines' results: what their numbers mean, and which spectra they are about."""

import gzip
import shutil
import subprocess
from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest
from psims.controlled_vocabulary.controlled_vocabulary import load_psims, obo_cache
from pyteomics import auxiliary

from pepbayes.chemistry.elements import to_mz
from pepbayes.chemistry.proforma import Peptide
from pepbayes.errors import InputError
from pepbayes.io.answers import read_answers, read_identifications, scores
from pepbayes.io.answers.matching import SpectrumFinder
from pepbayes.io.answers.notation import PeptideNotation
from pepbayes.io.labels import read_labelled, read_ms2
from pepbayes.io.spectra.mgf import write_mgf
from pepbayes.io.spectra.writers import write_mzml
from pepbayes.spectrum import Spectrum

PEPTIDE = "[Acetyl]-SHC[Carbamidomethyl]M[Oxidation]EVEK"
MASS = Peptide.parse(PEPTIDE).mass
MZ = to_mz(MASS, 2)


def table(**columns):
    """A target's row, then a decoy's; a pair gives them different cells."""
    pairs = [cell if isinstance(cell, tuple) else (cell, cell) for cell in columns.values()]
    rows = [columns, *zip(*pairs, strict=True)]
    return "".join("\t".join(map(str, row)) + "\n" for row in rows)


def pepxml_query(scan, protein):
    return f"""<spectrum_query spectrum="run.{scan}.{scan}.2" start_scan="{scan}" assumed_charge="2"
    precursor_neutral_mass="{MASS}" retention_time_sec="90"><search_result>
    <search_hit hit_rank="1" peptide="SHCMEVEK" protein="{protein}">
    <modification_info mod_nterm_mass="43.01839"><mod_aminoacid_mass position="3" mass="160.03065"/>
    <mod_aminoacid_mass position="4" mass="147.0354"/></modification_info>
    <search_score name="deltacn" value="0.5"/><search_score name="expect" value="0.001"/>
    </search_hit></search_result></spectrum_query>"""


def mzid_result(scan, evidence):
    return f"""<SpectrumIdentificationResult spectrumID="scan={scan}" spectraData_ref="S">
    <SpectrumIdentificationItem chargeState="2" experimentalMassToCharge="{MZ}" peptide_ref="p"
    rank="1" passThreshold="true"><PeptideEvidenceRef peptideEvidence_ref="{evidence}"/>
    <cvParam accession="MS:1002055" name="MS-GF:PepQValue" value="0.5"/>
    <cvParam accession="MS:1002054" name="MS-GF:QValue" value="0.001"/></SpectrumIdentificationItem>
    <cvParam accession="MS:1000016" name="scan start time" value="1.5" unitAccession="UO:0000031"/>
    </SpectrumIdentificationResult>"""


def idxml_hit(scan, kind):
    return f"""<PeptideIdentification score_type="MS:1001493" higher_score_better="false" MZ="{MZ}"
    RT="90" spectrum_reference="scan={scan}"><PeptideHit score="0.001" charge="2" protein_refs="H"
    sequence=".(Acetyl)SHC(Carbamidomethyl)M(Oxidation)EVEK">
    <UserParam name="target_decoy" value="{kind}"/></PeptideHit></PeptideIdentification>"""


RESULTS = {
    "Comet": "CometVersion 2024\trun\ttoday\tdb\n"
    + table(
        scan=(17, 18), num=1, charge=2, exp_neutral_mass=MASS, **{"e-value": 0.001},
        plain_peptide="SHCMEVEK", modified_peptide="K.SHCM[15.9949]EVEK.D",
        protein=("P1", "DECOY_P1"),
        modifications="1_S_42.010565_n,3_S_57.021464,4_V_15.994900", retention_time_sec=90,
    ),
    "Sage": table(
        peptide="[+42.0106]-SHC[+57.0215]M[+15.9949]EVEK", proteins="P1", filename="run.mzML",
        scannr=("scan=17", "scan=18"), label=(1, -1), expmass=MASS, charge=2, rt=1.5,
        aligned_rt=0.1, spectrum_q=0.001,
    ),
    "MS-GF+": table(
        **{"#SpecFile": "run.mzML", "ScanTime(Min)": 1.5}, ScanNum=(17, 18), Precursor=MZ, Charge=2,
        Peptide="K.+42.011SHC+57.021M+15.995EVEK.D", QValue=0,
        Protein=("P1(pre=K,post=D)", "XXX_P1(pre=K,post=D);XXX_P2(pre=R,post=-)"),
    ),
    "FragPipe": table(
        Spectrum=("run.00017.00017.2", "run.00018.00018.2"), Spectrum_File="interact.pep.xml",
        Peptide="SHCMEVEK", Modified_Peptide="n[43]SHCM[147]EVEK", Charge=2, Retention=90,
        Probability=0.999, Assigned_Modifications="3C(57.0214), 4M(15.9949), N-term(42.0106)",
        Protein=("P1", "rev_P1"),
    ),
    "MaxQuant's msmsScans": table(
        Raw_file="run", Scan_number=(17, 18), Retention_time=1.5, Identified="+",
        Sequence="SHCMEVEK", **{"m/z": MZ},
        Charge=2, Proteins="P1", Score=80, PEP=0.2, Reverse=("", "+"),
        Modified_sequence="_(Acetyl (Protein N-term))SHCM(Oxidation (M))EVEK_",
    )
    + f"run\t19\t1.6\t-\t \t{MZ}\t0\t \tNaN\tNaN\t\t \n"
    + f"run\t20\t1.6\t-\tSHCMEVEK\t{MZ}\t2\tP1\t3\t0.9\t\t_(ac)SHCM(ox)EVEK_\n",
    "mzTab": "MTD\tms_run[1]-location\tfile:///data/run.mzML\n"
    "MTD\tpsm_search_engine_score[1]\t[MS, MS:1001493, percolator:PEP, ]\n"
    + table(
        PSH="PSM", sequence="SHCMEVEK", PSM_ID=(1, 2), accession="P1", charge=2, retention_time=90,
        modifications="0-MOD:00394,3[MS,MS:1001876, probability, 1]-UNIMOD:4,4-CHEMMOD:+15.995",
        spectra_ref=("ms_run[1]:scan=17", "ms_run[1]:scan=18"),
        **{"search_engine_score[1]": 0.001, "opt_global_target_decoy": ("target", "decoy")},
    ),
    "pepXML": f"""<msms_pipeline_analysis><msms_run_summary>{pepxml_query(17, "P1")}
    {pepxml_query(18, "DECOY_P1")}</msms_run_summary></msms_pipeline_analysis>""",
    "mzIdentML": f"""<MzIdentML><DBSequence id="D" accession="P1"/><Peptide id="p">
    <PeptideSequence>SHCMEVEK</PeptideSequence><Modification location="0"
    monoisotopicMassDelta="42.010565"/><Modification location="3"><cvParam accession="UNIMOD:4"/>
    </Modification><Modification location="4" monoisotopicMassDelta="15.9949">
    <cvParam accession="UNIMOD:99999"/></Modification></Peptide>
    <PeptideEvidence id="t" dBSequence_ref="D"/><PeptideEvidence id="d" dBSequence_ref="D"
    isDecoy="true"/><SpectraData id="S" location="C:\\data\\run.mzML"/>
    {mzid_result(17, "t")}{mzid_result(18, "d")}</MzIdentML>""",
    "idXML": f"""<IdXML><ProteinIdentification><ProteinHit id="H" accession="P1"/>
    <UserParam name="spectra_data" value="[run.mzML]"/></ProteinIdentification>
    {idxml_hit(17, "target")}{idxml_hit(18, "decoy")}</IdXML>""",
}  # fmt: skip


@pytest.fixture
def save(tmp_path):
    def write(text, name="results"):
        (tmp_path / name).write_text(text)
        return tmp_path / name

    return write


def spectra(precursors, **fields):
    one = np.ones(1)
    return [Spectrum(one, one, mz, (2,), ms_level=2, **fields) for mz in precursors]


@pytest.mark.parametrize("tool", RESULTS)
def test_a_target_is_read_whole_and_its_decoy_never(tmp_path, tool):
    (path := tmp_path / "results").write_bytes(gzip.compress(RESULTS[tool].encode()))
    (found,) = read_identifications(path)
    assert (str(found.peptide), found.charge, found.proteins) == (PEPTIDE, 2, ("P1",))
    assert (found.scan, found.retention_time, "run" in found.file) == (17, 90, True)
    assert (found.q_value or 0) < 0.01
    run = [replace(each, scans=str(17 + at)) for at, each in enumerate(spectra([MZ] * 4))]
    write_mzml(tmp_path / "run.mzML", run)
    labelled = read_labelled(tmp_path / "run.mzML", path)
    assert [(each.scans, each.label) for each in labelled] == [("17", PEPTIDE)]


@pytest.mark.parametrize("tool", ["pepXML", "mzIdentML", "idXML"])
def test_xml_that_is_cut_short_is_refused(save, tool):
    with pytest.raises(InputError, match="cut short"):
        list(read_answers(save(RESULTS[tool][:-60])))


@pytest.mark.parametrize(
    ("text", "score", "seconds"),
    [
        (
            "scan_number,precursor_mz,precursor_charge,sequence,predictions,log_probs\n"
            f"0,{MZ},2,PEPTIDE,[UNIMOD:1]SHC[UNIMOD:4]M[UNIMOD:35]EVEK,-0.25\n",
            -0.25,
            None,
        ),
        (
            "Source File,Scan,Peptide,ALC (%),m/z,z,RT\n"
            f"run.raw,F1:17,(+42.01)SHC(+57.02)M(+15.99)EVEK,98,{MZ},2,1.5\n",
            98,
            90,
        ),
    ],
    ids=["InstaNovo", "PEAKS"],
)
def test_de_novo_tables(save, text, score, seconds):
    (answer,) = read_answers(save(text))
    assert str(answer.candidates[0].peptide) == PEPTIDE
    assert (answer.score, answer.retention_time) == (score, seconds)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("n[305]AK[432]", "[TMTpro]-AK[TMTpro]"),
        ("n[230]AK[471]c[17]", "[TMT6plex]-AK[GG][TMT6plex]"),
        ("K[136]R[166]", "K[Label:13C(6)15N(2)]R[Label:13C(6)15N(4)]"),
        ("K[242]C[149]", "K[GG]C[Methylthio]"),
        ("M[147.0354]N(+.98)K", "M[Oxidation]N[Deamidated]K"),
        ("[+229.163+42.011]-AK", "[TMT6plex][Acetyl]-AK"),
        ("M[MOD:00719]S[MOD:00046]K", "M[Oxidation]S[Phospho]K"),
        ("_K(GlyGly (K))pSK_", "K[GG]S[Phospho]K"),
        ("<[Carbamidomethyl]@C>CK", "C[Carbamidomethyl]K"),
        ("AX[+170.106]K[+8.3]", "AX[+170.1060]K[+8.3000]"),
    ],
)
def test_masses_and_names_become_what_they_stand_for(text, expected):
    assert str(PeptideNotation().parse(text)) == expected


def test_a_label_that_cannot_be_read_is_counted_and_skipped(tmp_path, save, caplog):
    labels = ["PEXK", PEPTIDE, "K[999]", "PEP[Oxidatoin]K"]
    run = [
        replace(each, label=label) for each, label in zip(spectra([MZ] * 4), labels, strict=True)
    ]
    write_mgf(tmp_path / "run.mgf", run)
    results = save("index\tpeptide\n" + "".join(f"{at}\t{x}\n" for at, x in enumerate(labels)))
    for source, place in ((None, "spectrum 1"), (results, "line 2")):
        caplog.clear()
        assert [each.index for each in read_labelled(tmp_path / "run.mgf", source)] == [1]
        (message,) = caplog.messages
        assert "left out: 3" in message
        assert f"{place}: the residue 'X'" in message


def test_no_score_that_the_ontology_ranks_downwards_is_ranked_upwards(monkeypatch):
    monkeypatch.setattr(obo_cache, "use_remote", False)
    ontology = load_psims()
    downwards = [t for t in ontology.terms.values() if "MS:1002109" in str(t.get("has_order"))]
    assert len(downwards) > 10
    assert {scores.meaning(term.name) for term in downwards} == {"", "expectation", "q_value"}
    for accession in scores._ONTOLOGY:
        assert scores.meaning(accession) == scores.meaning(ontology[accession].name)


@pytest.mark.parametrize(
    ("name", "field"),
    [
        ("Posterior Error Probability", "expectation"),
        ("PSM-level local FDR", "expectation"),
        ("PSM-level global FDR", "q_value"),
        ("Mascot:expectation value", "expectation"),
        ("PEAKS:peptideScore", "score"),
        ("-10*log(p-value)", "score"),
        ("PSM-level probability", "probability"),
        ("protein-level q-value", ""),
    ],
)
def test_what_a_score_means(name, field):
    assert scores.meaning(name) == field


def test_q_values_from_decoys_agree_with_pyteomics(save):
    rng = np.random.default_rng(0)
    decoy = rng.random(300) < 0.3
    score = rng.normal(np.where(decoy | (rng.random(300) < 0.4), 0, 2)).round(1)
    rows = (f"{at + 1}\tPEPK\t{score[at]}\t{int(decoy[at])}\n" for at in range(300))
    found = read_identifications(save("scan\tpeptide\tscore\tis_decoy\n" + "".join(rows)))
    theirs = auxiliary.qvalues(
        list(range(300)), key=score, is_decoy=decoy, reverse=True, remove_decoy=True, formula=1
    )
    assert sorted(each.q_value for each in found) == pytest.approx(np.minimum(theirs["q"], 1))


def test_a_rescored_table_is_cut_at_its_own_q_values(tmp_path, save):
    write_mgf(tmp_path / "run.mgf", spectra([MZ] * 4))
    cells = ["True\t0.5\t0.001", "True\t0\t0.3", "False\t0\t0.001", "True\t0\t"]
    rows = (f"{at}\t{PEPTIDE}\t{each}\n" for at, each in enumerate(cells))
    results = save("index\tPeptide\tLabel\tprotein q-value\tmokapot q-value\n" + "".join(rows))
    assert [each.index for each in read_labelled(tmp_path / "run.mgf", results)] == [0]


def matches(path, *files):
    with closing(SpectrumFinder(files)) as finder:
        return [(row, each.score) for row, each in finder.match(read_answers(path), path)]


@pytest.mark.parametrize("numbers", [(2, 3, 5, 6), (1, 2, 4, 5), (1, 2, 3, 4), (0, 1, 2, 3)])
def test_scans_that_are_positions_find_their_spectra(tmp_path, save, numbers):
    precursors = [500.1, 500.6, 501.1, 501.6]  # each within the slack of its neighbours
    ms2, (survey,) = spectra(precursors), spectra([None])
    run = [replace(survey, ms_level=1), *ms2[:2], replace(survey, ms_level=1), *ms2[2:]]
    write_mzml(path := tmp_path / "run.mzML", run)
    path.write_text(path.read_text().replace('id="scan=', 'id="sample=1 cycle='))
    rows = (f"{numbers[at]}\tPEPK\t{mz}\t{at}\n" for at, mz in enumerate(precursors))
    results = save("scan\tpeptide\tmz\tscore\n" + "".join(rows))
    assert matches(results, ("run", read_ms2(path))) == [(at, at) for at in range(4)]


@pytest.mark.parametrize("names", [("b.mgf", "a.mgf"), ("day1/a.mgf", "day2/a.mgf")])
def test_each_row_goes_to_its_own_file(save, names):
    rows = [f"{name}\t{at}\tPEPK\t500\t{k}\n" for k, name in enumerate(names) for at in (0, 1)]
    results = save("file\tindex\tpeptide\tmz\tscore\n" + "".join(rows))
    files = [(name, spectra([500, 500])) for name in names]
    assert matches(results, files[1]) == [(0, 1), (1, 1)]
    assert matches(results, *files) == [(0, 0), (1, 0), (2, 1), (3, 1)]


def test_runs_share_the_file_that_they_were_merged_into(save):
    results = save("file\ttitle\tpeptide\tmz\tscore\na\tx\tPEPK\t500\t0\nb\ty\tPEPK\t600\t1\n")
    merged = spectra([500], title="x") + spectra([600], title="y")
    assert matches(results, ("merged.mgf", merged)) == [(0, 0), (1, 1)]


@pytest.mark.skipif(not (shutil.which("comet-ms") and shutil.which("msconvert")), reason="no Comet")
def test_comets_own_results_label_bsa(tmp_path, shared_data):
    def call(*words):
        subprocess.run(words, cwd=tmp_path, check=True, capture_output=True)

    runs = shared_data / "runs"
    (tmp_path / "plain.mzML").write_bytes(gzip.decompress((runs / "BSA1.mzML.gz").read_bytes()))
    call("msconvert", "plain.mzML", "--outfile", "BSA1.mzML")  # Comet needs an index
    call("comet-ms", "-p")
    settings = (tmp_path / "comet.params.new").read_text().replace("txtfile = 0", "txtfile = 1")
    (tmp_path / "comet.params").write_text(settings.replace("num_threads = 0", "num_threads = 1"))
    call("comet-ms", f"-D{runs / 'BSA1.fasta'}", "BSA1.mzML")
    text, xml, omssa = (
        {each.index: each.label for each in read_labelled(tmp_path / "BSA1.mzML", results)}
        for results in (
            tmp_path / "BSA1.txt",
            tmp_path / "BSA1.pep.xml",
            runs / "BSA1.identifications.tsv",
        )
    )
    assert text == xml
    assert len(both := text.keys() & omssa.keys()) >= 10
    assert all(text[index] == omssa[index] for index in both)
