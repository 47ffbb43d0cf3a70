"""Ordinary files that a library misreads. When one of these fails, our own code can go."""

import networkx
import openpyxl
import pandas as pd
import pytest
from pyteomics import fasta, mztab

from pepbayes.io.answers import read_answers
from pepbayes.io.fasta import read_fasta
from pepbayes.io.sheets import read_sheet


def test_pyteomics_gives_a_sequence_to_the_empty_entry_before_it(tmp_path):
    (path := tmp_path / "a.fasta").write_text(">empty\n>b\nACD\n")
    with fasta.read(str(path)) as theirs:
        assert [each.description.split()[0] for each in theirs] == ["empty"]
    assert [each.accession for each in read_fasta(path)] == ["b"]


def test_pyteomics_takes_a_peptide_of_mztab_for_a_number(tmp_path):
    text = "MTD\tmzTab-version\t1.0.0\nPSH\tsequence\tPSM_ID\tspectra_ref\n"
    (path := tmp_path / "a.mztab").write_text(text + "PSM\tINFINITY\t1\tms_run[1]:index=0\n")
    assert list(mztab.MzTab(str(path)).spectrum_match_table["sequence"]) == [float("inf")]
    assert [str(each.candidates[0].peptide) for each in read_answers(path)] == ["INFINITY"]


def test_pandas_loses_the_names_that_a_workbook_shows(tmp_path):
    book = openpyxl.Workbook()
    for row in (["sample", "file"], [1, "a"], ["=1+1", "b"]):
        book.active.append(row)
    book.active["A2"].number_format = "000"
    book.save(path := tmp_path / "a.xlsx")
    assert list(pd.read_excel(path, dtype=str, keep_default_na=False)["sample"]) == ["1", ""]
    assert [row["sample"] for row in read_sheet(path, ["sample"])] == ["001", "=1+1"]


@pytest.mark.filterwarnings("ignore:Node attribute z")
def test_networkx_writes_pajek_without_a_third_coordinate():
    graph = networkx.Graph()
    graph.add_node("a", x=0.1, y=0.2, z=0.3)
    assert list(networkx.generate_pajek(graph))[1].split()[2:5] == ["0.1", "0.2", "ellipse"]
