import gzip
import math

import openpyxl
import pytest

from pepbayes.errors import InputError
from pepbayes.io import limits
from pepbayes.io.cells import read_cells
from pepbayes.io.matrix import read_matrix
from pepbayes.io.sheets import read_sheet

NAMES = ["001", "NA", "a b/c", "=1+1", "<b>", "Müller, 1"]
ROWS = [["sample", "file", "dilution"], *([name, "x.mzML", "2.5"] for name in NAMES)]
TSV = "".join("\t".join(row) + "\n" for row in ROWS)

SAVED_AS = {
    "TSV": TSV,
    "CSV": TSV.replace("Müller, 1", '"Müller, 1"').replace("\t", ","),
    "semicolons": TSV.replace("\t", ";").replace("2.5", "2,5"),
    "letter case": TSV.replace("sample", "Sample").replace("file", " FILE "),
    "title": "Study 7, all samples\n\n" + TSV,
    "blank rows": TSV.replace("\n", "\n\t\t\n\n"),
    "comments": TSV + "# to do: more samples\n",
    "empty columns": TSV.replace("\n", "\t\t\n"),
    "Excel's Unicode text": TSV.replace("\n", "\r\n").encode("utf-16"),
    "a title with a stray quote": '"Study 7\n' + TSV,
    "a line break in the header": '"notes\n(free text)"\t' + TSV.replace("\n", '\n"a\nb"\t', 6),
    "gzip": gzip.compress(TSV.encode("cp1252")),
}


@pytest.fixture
def save(tmp_path):
    def write(content):
        (tmp_path / "sheet").write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / "sheet"

    return write


def contents(path):
    sheet = read_sheet(path, ["sample", "file"], ["dilution"])
    return [(row["sample"], row["file"], row.number("dilution")) for row in sheet]


@pytest.mark.parametrize("way", SAVED_AS)
def test_however_it_was_saved(save, way):
    assert contents(save(SAVED_AS[way])) == [(name, "x.mzML", 2.5) for name in NAMES]


def test_a_workbook_reads_as_it_shows(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Notes"])
    sheet = book.create_sheet()
    for row in [["Study 7"], [], ROWS[0], *([name, "x.mzML", 2.5] for name in [1, *NAMES[1:]])]:
        sheet.append(row)
    sheet["A4"].number_format = "000"
    book.save(tmp_path / "sheet.xlsx")
    assert contents(tmp_path / "sheet.xlsx") == [(name, "x.mzML", 2.5) for name in NAMES]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("samples\tfile\na\tb\n", "no column 'sample'. Rename 'samples'"),
        ("sample\tfile\n", "no rows"),
        ("", "is empty"),
        ("sample\tfile\na\t\n", "line 2, column 'file': is empty"),
        ("sample,file\na,b,c\n", "line 2: has 3 cells under a header of 2"),
        ('sample,file\n"a,b\nc,d\n', "line 2: a quotation mark is never closed"),
        ("sample,file,Sample\na,b,c\n", "2 columns called 'sample'"),
        ("sample,file,dilution\na,b,1:10\n", "column 'dilution': '1:10' is not a number"),
        (b"\xd0\xcf\x11\xe0" + bytes(50), "old or encrypted Excel"),
        (b"PK\x03\x04" + bytes(50), "is a zip archive"),
        (b"PK\x03\x04xl/workbook.xml" + bytes(50), "not a readable xlsx"),
    ],
)
def test_faults_are_named(save, content, message):
    with pytest.raises(InputError, match=message):
        contents(save(content))


@pytest.mark.parametrize("limit", ["MAX_COLUMNS", "MAX_ROWS", "MAX_SHEET_CELLS"])
def test_limits(save, monkeypatch, limit):
    monkeypatch.setattr(limits, limit, 2)
    with pytest.raises(InputError, match="limit of 2"):
        contents(save(TSV))


def test_a_misspelt_optional_column_draws_a_warning(save):
    sheet = read_sheet(save(TSV.replace("dilution", "dilutoin")), ["sample"], ["dilution"])
    assert "Did you mean 'dilution'?" in sheet.warnings[0]


@pytest.mark.parametrize(("separator", "mark"), [("\t", "."), (";", ",")])
def test_a_matrix_with_missing_values(save, separator, mark):
    text = "sample|class|1000.5|b|c\n001|x|1.234||NA\nNA|y|-2.5|1e3|0\n"
    matrix = read_matrix(save(text.replace("|", separator).replace(".", mark)), ["sample", "class"])
    assert [row["sample"] for row in matrix.sheet] == ["001", "NA"]
    assert matrix.names == (f"1000{mark}5", "b", "c")
    expected = [1.234, math.nan, math.nan, -2.5, 1000, 0]
    assert matrix.values.ravel().tolist() == pytest.approx(expected, nan_ok=True)


@pytest.mark.parametrize(
    ("rows", "message"), [("a\t1\tinf\n", "line 2, column 'y'"), ("a\t1\t2\nb\t1", "cut short")]
)
def test_faults_of_a_matrix(save, rows, message):
    with pytest.raises(InputError, match=message):
        read_matrix(save("sample\tx\ty\n" + rows), ["sample"])


def test_text_that_looks_alike_is_one_name(save):
    names = ["Müller 1", "Mu\u0308ller 1", "Müller\u00a01", "Müller \uff11"]
    sheet = read_sheet(
        save("\n".join(["```", "sample,file", *(f"{n},x" for n in names), "```"])),
        ["sample", "file"],
    )
    assert [row["sample"] for row in sheet] == ["Müller 1"] * 4


def test_a_label_spelt_two_ways_draws_a_warning(save):
    sheet = read_sheet(save("sample,class\na,control\nb,Control\n"), ["sample", "class"])
    assert "has both 'control' and 'Control'" in sheet.warnings[0]


def test_a_column_without_a_header_is_named(save):
    sheet = read_sheet(save("sample,,file,\na,5,x,\n"), ["sample", "file"])
    assert [each.rpartition(": ")[2] for each in sheet.warnings] == [
        "column 2 has no header, so it is not read."
    ]


def test_a_line_break_in_a_wide_header_stays_in_its_cell(save):
    names = [f"peak {at}" for at in range(2000)]
    text = "\t".join(["sample", *names, '"a\nb"', "c\ns", *["1"] * 2002])
    assert read_matrix(save(text), ["sample"]).names == (*names, "a\nb", "c")


def test_r_writes_no_header_over_its_row_names(save):
    table = read_cells(save('"a"\t"b"\n"P1"\t1\t2\n"P2"\t3\t4\n'), (), ["a"])
    assert (table.header, next(table.rows)) == (["", "a", "b"], (2, ["P1", "1", "2"]))
