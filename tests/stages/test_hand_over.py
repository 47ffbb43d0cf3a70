"""From a run's answers to its proteins, mzTab, exports and training labels."""

import csv
import json
import shutil
from dataclasses import replace
from importlib.resources import files

import numpy as np
import pandas as pd
import pytest
from lxml import etree
from psims.controlled_vocabulary.controlled_vocabulary import load_psims, obo_cache
from pyteomics import fasta, mass, mgf, mzid, mztab
from typer.testing import CliRunner

from pepbayes.chemistry.elements import to_mz
from pepbayes.chemistry.proforma import Peptide
from pepbayes.cli import build_app
from pepbayes.config.sequence import SequenceOptions
from pepbayes.errors import InputError
from pepbayes.io.exports.mzidentml.terms import _TERMS
from pepbayes.io.provenance import PROVENANCE, write_provenance
from pepbayes.io.schemas.sequence import RESULTS
from pepbayes.io.sequenced import SequencedTables
from pepbayes.io.spectra.store import save_spectra
from pepbayes.io.stores import STORES_FILE, StoredFile, write_stores
from pepbayes.io.tables import read_rows, write_table
from pepbayes.io.user_files import user_file
from pepbayes.simulation.tandem import simulate_ms2
from pepbayes.stages.sequence.group_proteins import group_proteins
from pepbayes.stages.sequence.list_peptides import list_peptides
from pepbayes.tasks.train import _read_labelled

FILE = "a <b>.mgf"
PROTEINS = {
    "sp|P2|ALB_X Albumin GN=ALB": "MKLVNEITEFAKAEFVEVTKYLYEIARGGG",
    "P1 its twin": "MKLVNEITEFAKAEFVEVTKYLYEIARGGA",
    "P3 a part": "RAEFVEVTKG",
    '=1+1 "quoted': "KYLYEIARDMGEEHFKW",
    "CON__P5": "KHLVDEPQNLIK",
    "P6 absent": "KQTALVELLK",
}
ANSWERS = [  # peptide, origin, the protein's letters, q-value
    ("LVNEITEFAK", "reference", "LVNEITEFAK", 0.0),
    ("LVNEITEFAK", "reference", "LVNEITEFAK", 0.001),
    ("[Acetyl]-AEFVEVTK", "reference", "AEFVEVTK", 0.002),
    ("AEFVQVTK", "variant", "AEFVEVTK", 0.003),
    ("YLYEIAR", "reference", "YLYEIAR", 0.004),
    ("DM[Oxidation]GEEHFK[+14.0157]", "modified", "DMGEEHFK", 0.005),
    ("DMGEEHFK", "reference", "DMGEEHFK", 0.006),
    ("SSGWPTNLAR", "de_novo", None, 0.007),
    ("QTALVELLK", "reference", "QTALVELLK", 0.3),
]
SECOND = ("HLVDEPQNLIK", "reference", "HLVDEPQNLIK", 0.008)


def answer(index, peptide, origin, letters, q_value, rank=1):
    """A row of `peptides`, and one of `matches`; what no test reads is missing."""
    known = {
        "file": FILE,
        "index": index,
        "peptide": peptide,
        "charge": 2,
        "origin": origin,
        "change": {"variant": "E17Q", "modified": "+14.016 at K8"}.get(origin),
        "probability": 1 - 2 * q_value,
        "q_value": q_value,
        "proteins": ["P2", "P1"] if letters else [],
    }
    row = known | {
        "native_id": f"index={index}",
        "title": f'<"{index}\x01',
        "retention_time": 10.0 * index,
        "precursor_mz": to_mz(Peptide.parse(peptide).mass, 2) + 0.001,
        "confident": q_value <= 0.01,
        "instrument": "high_resolution",
        "sample": "s",
    }
    match = {"rank": rank, "sequence": letters, "decoy": False, "score": 9 - 1000 * q_value}
    return row, known | match | {"fit": index + 0.5, "before": "K", "after": "A"}


def finish_run(directory, with_reference, answers=ANSWERS):
    """What a run leaves, with made-up answers."""
    results = directory / "results"
    path = {name: results / f"{name}.parquet" for name in RESULTS}
    (directory / "p.fasta").write_text("".join(f">{k}\n{v}\n" for k, v in PROTEINS.items()))
    rows, matches = zip(*(answer(at, *each) for at, each in enumerate(answers)), strict=True)
    other, other_match = answer(1, *SECOND, rank=2)
    decoy = answer(9, "LLEVLATQK", "reference", "LLEVLATQK", 0.007)[1]
    matches = [m for m in matches if m["sequence"]]
    matches += [other_match, decoy | {"decoy": True, "proteins": ["P6"]}]
    if not with_reference:
        rows = [row | {"origin": "de_novo", "change": None} for row in rows]
    written = {"peptides": rows, "other_peptides": [other], "matches": matches}
    tables = SequencedTables(*(path[name] for name in list(written)[: 3 if with_reference else 1]))
    for table in filter(None, tables):
        schema = RESULTS[table.stem]
        blank = dict.fromkeys(column.name for column in schema.columns)
        write_table(table, schema, [blank | row for row in written[table.stem]])
    config = {"spectra": FILE, "reference" if with_reference else "proteins": "p.fasta"}
    proteomes = [user_file(str(directory / "p.fasta"))]
    group_proteins(tables, path["proteins"], path["protein_peptides"], proteomes, 0.01)
    outputs = path["distinct_peptides"], results / "peptides.mztab"
    search = SequenceOptions(**config).search()
    list_peptides(tables, *outputs, {FILE: FILE}, search, proteomes, path["proteins"])
    rng = np.random.default_rng(0)
    spectra = (simulate_ms2(Peptide.parse(text), 2, rng) for text, *_ in answers)
    save_spectra(directory / "store", (replace(each, label="") for each in spectra))
    write_stores(directory / STORES_FILE, {FILE: StoredFile("store")})
    inputs = [{"file": FILE, "path": FILE}]
    record = {"config": {"sequence": config}, "directory": str(directory), "inputs": inputs}
    write_provenance(directory / PROVENANCE, record)
    return directory


def export(*arguments):
    return CliRunner().invoke(build_app(), ["export", *map(str, arguments)])


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    directory = finish_run(tmp_path_factory.mktemp("run"), with_reference=True)
    assert export(directory).exit_code == 0
    return directory


@pytest.fixture(scope="module")
def de_novo_run(tmp_path_factory):
    return finish_run(tmp_path_factory.mktemp("de_novo"), with_reference=False)


@pytest.fixture(scope="module")
def vocabulary():
    obo_cache.use_remote = False
    return load_psims()


def table(run, name, *columns):
    rows = read_rows(run / f"results/{name}.parquet", RESULTS[name])
    return [tuple(row[column] for column in columns) for row in rows]


@pytest.mark.parametrize(("peptide", "counts"), [("GG", False), ("LARGGG", True)])
def test_a_de_novo_peptide_adds_to_no_group_that_may_hold_it_by_accident(tmp_path, peptide, counts):
    finish_run(tmp_path, True, [*ANSWERS, (peptide, "de_novo", None, 0.001)])
    assert ((peptide,) in table(tmp_path, "protein_peptides", "sequence")) == counts


def test_groups_count_their_peptides_and_meet_their_decoys(run):
    counts = ("members", "peptides", "unique_peptides", "spectra", "coverage", "contaminant")
    assert table(run, "proteins", *counts) == [
        (["P2", "P1"], 4, 3, 5, 25 / 30, False),
        (["=1+1"], 2, 1, 3, 15 / 17, False),
        (["CON__P5"], 1, 1, 1, 11 / 12, True),
    ]
    assert table(run, "proteins", "gene", "q_value", "confident") == [
        ("ALB", 0, True),
        (None, pytest.approx(0.006), True),
        (None, pytest.approx(1 / 3), False),
    ]
    places = table(run, "protein_peptides", "sequence", "start", "end", "unique", "razor")
    assert places[2:5] == [
        ("AEFVQVTK", 13, 20, True, True),
        ("YLYEIAR", 21, 27, False, True),
        ("YLYEIAR", 2, 8, False, False),
    ]


def test_without_a_reference_the_mapped_answers_make_the_groups(de_novo_run):
    assert table(de_novo_run, "proteins", "accession", "peptides", "confident") == [
        ("P2", 3, True),
        ("=1+1", 2, True),
    ]


def test_distinct_peptides_follow_the_reference(run):
    columns = ("peptide", "origin", "spectra", "proteins")
    found = {peptide: rest for peptide, *rest in table(run, "distinct_peptides", *columns)}
    assert found["LVNEITEFAK"] == ["reference", 2, ["P2", "P1"]]
    assert found["AEFVQVTK"] == ["variant", 1, ["P2", "P1", "P3"]]
    assert found["HLVDEPQNLIK"] == ["reference", 1, ["CON__P5"]]


def test_the_mztab_has_proteins_and_keeps_text_as_text(run):
    with open(path := run / "results/peptides.mztab") as file:
        read = mztab.MzTab(file)
    assert list(read.protein_table["accession"]) == ["P2", "'=1+1", "CON__P5"]
    matches = read.spectrum_match_table
    variant = matches[matches["sequence"] == "AEFVQVTK"].iloc[0]
    assert list(variant[["start", "pre", "post", "opt_global_change"]]) == [13, "K", "Y", "E17Q"]
    assert matches["PSM_ID"].nunique() == len(ANSWERS) + 1
    lines = path.read_text().splitlines()
    cells = list(csv.reader(lines, delimiter="\t"))
    assert cells == [line.split("\t") if line else [] for line in lines]
    assert not any(cell.startswith(("=", "@")) for row in cells for cell in row)


def test_the_mzidentml_is_valid_and_reads_back(run, vocabulary):
    path = run / "export/peptides.mzid"
    schema = etree.parse(str(files("psims") / "validation/xsd/mzIdentML1.2.0.xsd"))
    etree.XMLSchema(schema).assertValid(etree.parse(path))
    assert {vocabulary[f"MS:{number}"].name: number for number in _TERMS.values()} == _TERMS
    with mzid.MzIdentML(str(path), cv=vocabulary) as reader:
        results = list(reader)
        reader.reset()
        groups = list(reader.iterfind("ProteinAmbiguityGroup"))
    assert [each["spectrumID"] for each in results] == [f"index={at}" for at in range(9)]
    items = [item for each in results for item in each["SpectrumIdentificationItem"]]
    assert [item["passThreshold"] for item in items] == [True] * 9 + [False]
    for item in items:
        added = sum(each["monoisotopicMassDelta"] for each in item.get("Modification", ()))
        computed = mass.fast_mass(item["PeptideSequence"], charge=2) + added / 2
        assert item["calculatedMassToCharge"] == pytest.approx(computed, abs=1e-4)
    first = items[0]["PeptideEvidenceRef"][0]
    assert [first[key] for key in ("accession", "start", "end", "pre")] == ["P2", 3, 12, "K"]
    assert [each["location"] for each in items[3]["Modification"]] == [0]
    assert [len(group["ProteinDetectionHypothesis"]) for group in groups] == [2, 1, 1]


def test_two_modifications_of_a_terminus_are_exported_as_their_sum(tmp_path):
    stacked = ("[TMT6plex][+14.0157]-YLYEIAR", "modified", "YLYEIAR", 0.001)
    assert export(finish_run(tmp_path, True, [*ANSWERS, stacked])).exit_code == 0
    found = etree.parse(tmp_path / "export/peptides.mzid").iter("{*}Modification")
    masses = [float(m.get("monoisotopicMassDelta")) for m in found if m.get("location") == "0"]
    assert masses == pytest.approx([42.0106, 243.1786], abs=1e-4)


def test_percolator_gets_targets_decoys_and_numbers(run):
    header, *rows = csv.reader(
        (run / "export/matches.pin").read_text().splitlines(), delimiter="\t"
    )
    assert (header[:3], header[-2:]) == (["SpecId", "Label", "ScanNr"], ["Peptide", "Proteins"])
    at = header.index("Peptide")
    numbers = np.array([row[1:at] for row in rows], float)
    assert numbers[:, 0].tolist() == [1] * 9 + [-1]
    assert numbers[:3, header.index("fit") - 1].tolist() == [0.5, 1.5, 2.5]
    assert rows[2][at:] == ["K.n[42.0106]AEFVEVTK.A", "P2", "P1"]
    assert rows[-1][at + 1 :] == ["DECOY_P6"]


def test_the_library_has_each_precursor_once(run):
    with mgf.MGF(str(run / "export/library.mgf")) as reader:
        labels = [each["params"]["seq"] for each in reader]
    assert labels == [text for text, *_ in ANSWERS[1:-1]]
    ions = pd.read_csv(run / "export/library.tsv", sep="\t")
    assert ions["ModifiedPeptideSequence"].nunique() == len(labels)
    for ion in ions[ions["ModifiedPeptideSequence"] == "LVNEITEFAK"].itertuples():
        count, letters = ion.FragmentSeriesNumber, ion.PeptideSequence
        part = letters[:count] if ion.FragmentType == "b" else letters[-count:]
        expected = mass.fast_mass(part, ion_type=ion.FragmentType, charge=ion.FragmentCharge)
        assert ion.ProductMz == pytest.approx(expected, abs=1e-4)


def test_openms_reads_the_library(run):
    pyopenms = pytest.importorskip("pyopenms")
    library = pyopenms.TargetedExperiment()
    pyopenms.TransitionTSVFile().convertTSVToTargetedExperiment(
        str(run / "export/library.tsv"), library
    )
    assert len(library.getPeptides()) == 7


def test_novel_peptides_are_variants_and_what_no_protein_holds(run):
    with fasta.read(str(run / "export/novel_peptides.fasta")) as reader:
        entries = list(reader)
    assert [each.sequence for each in entries] == ["AEFVQVTK", "SSGWPTNLAR"]
    assert entries[0].description.startswith("novel_1 variant E17Q of P2 spectra=1")


def test_what_a_run_cannot_give_is_named(de_novo_run, tmp_path):
    done = export(de_novo_run / "results", "-o", tmp_path / "out")
    assert "Left out percolator: the run had no reference" in done.output
    assert len(list((tmp_path / "out").iterdir())) == 4
    assert "no decoys" in str(export(de_novo_run, "--format", "percolator").exception)
    assert "not a finished run" in str(export(tmp_path).exception)
    copy = shutil.copytree(de_novo_run, tmp_path / "copy", ignore=shutil.ignore_patterns("store"))
    assert "lacks the spectra" in str(export(copy, "--format", "library").exception)
    (copy / PROVENANCE).write_text(json.dumps([1]))
    assert "not the record" in str(export(copy).exception)


def test_a_runs_sure_plain_matches_label_its_spectra(run, de_novo_run):
    expected = [text for text, origin, _, q in ANSWERS if origin == "reference" and q <= 0.01]
    assert [each.label for each in _read_labelled(run, None)] == expected
    assert [each.label for each in _read_labelled(run / "moved" / FILE, run)] == expected
    with pytest.raises(InputError, match="is not one file of"):
        _read_labelled(run / "other.mgf", run)
    with pytest.raises(InputError, match="had no reference"):
        _read_labelled(de_novo_run, None)
