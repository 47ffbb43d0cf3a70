import numpy as np
import openpyxl
import pytest

from pepbayes.errors import InputError
from pepbayes.io.spectra import read_spectra

MZ = [1000.25, 1000.5, 1000.75, 1001.0, 1001.25]
INTENSITY = [0, 1250.5, 30, 0, 7]


def lines(form, header="", order=1):
    rows = [form.format(m=m, i=i, n=n) for n, (m, i) in enumerate(zip(MZ, INTENSITY, strict=True))]
    return header + "\n".join(rows[::order]) + "\n"


LAYOUTS = {
    "spaces": lines("  {m}   {i}"),
    "tabs": lines("{m}\t{i}"),
    "commas": lines("{m},{i}", "mass,intensity\n"),
    "commas and spaces": lines("{m}, {i}"),
    "semicolons": lines("{m};{i}", "m/z;Intens.\n").replace(".", ","),
    "decimal commas": lines("{m} {i}").replace(".", ","),
    "quoted decimal commas": lines('"{m}","{i}"').replace(".", ","),
    "digit groups": lines("{m:,}\t{i:,}"),
    "scientific": lines("{m:e} {i:E}"),
    "title and comments": lines("{m} {i}", "Spot A1, 2000 shots\n5\n# m/z counts\n") + "# end\n\n",
    "intensity first": lines("{i}\t{m}"),
    "intensity first, named": lines("{i}\t{m}", "Intensity\tMass\n"),
    "descending": lines("{m} {i}", order=-1),
    "intensity first, descending": lines("{i} {m}", order=-1),
    "row numbers": lines("{n},{m},{i}", ",mz,intensity\n"),
    "more columns": lines("{m}\t3\t{i}\t9", "m/z\tSN\tIntens.\tArea\n"),
    "a column of text": lines("A1,{m},{i}", "spot,mz,intensity\n"),
    "empty cells": lines("{m}\t\t{i}\t", "m/z\tnote\tintensity\t\n"),
    "UTF-16": lines("{m}\t{i}").replace("\n", "\r\n").encode("utf-16"),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layouts(read, layout):
    (spectrum,) = read(LAYOUTS[layout], ms_levels={1})
    assert (spectrum.mz.tolist(), spectrum.intensity.tolist()) == (MZ, INTENSITY)


def test_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    for row in [["Plate 1"], ["intensity", "m/z"], *zip(INTENSITY, MZ, strict=True)]:
        book.active.append(row)
    book.save(tmp_path / "a.xlsx")
    (spectrum,) = read_spectra(tmp_path / "a.xlsx")
    assert (spectrum.mz.tolist(), spectrum.intensity.tolist()) == (MZ, INTENSITY)


def test_a_million_lines(read):
    mz = 500 + np.arange(1_000_000) / 256
    (spectrum,) = read("".join(f"{value}\t{at % 7}\n" for at, value in enumerate(mz.tolist())))
    assert np.array_equal(spectrum.mz, mz)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("900.5 5000.1\n300.2 800.7\n700.1 90.3\n500.9 95.2\n", "either of the two"),
        (lines("{m} {i} 3"), "3 columns, and none is named"),
        (lines("{m} {i}") + "1002.0\n", "line 6"),
        (lines("{m} {i}") + "1002.0 x\n", "line 6: 'x' is not a number"),
        ("mz,intensity\n#N/A,3\n" + lines("{m},{i}"), "line 2"),
        ("sample,file\na,b\n", "has no columns of m/z and intensity"),
        (b"\x00\x01\x02binary\x00\x00" * 10, "binary data"),
    ],
)
def test_what_cannot_be_told_is_named(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


@pytest.mark.parametrize("word", ["nan", "-Inf", "1.#QNAN"])
def test_a_nan_costs_the_spectrum_and_not_the_study(read, word):
    (spectrum,) = read(lines("{m} {i}") + f"1002.0 {word}\n")
    assert (spectrum.mz.size, "not a finite number" in spectrum.fault) == (0, True)


def test_a_workbook_of_peak_lists_says_what_it_holds(tmp_path):
    book = openpyxl.Workbook()
    for spot in ("A1", "A2", "A3"):
        sheet = book.create_sheet(f"0_{spot}")
        for row in [
            ["m/z", "time", "Intens.", "SN", "Res.", "Area"],
            *([[900.5, 4, 7, 9, 8, 3]] * 2),
        ]:
            sheet.append(row)
        book.save(tmp_path / f"{spot}.xlsx")
    (alone,) = read_spectra(tmp_path / "A1.xlsx")
    assert (alone.centroided, alone.intensity[0]) == (True, 7)
    with pytest.raises(InputError, match="holds 3 peak lists"):
        list(read_spectra(tmp_path / "A3.xlsx"))
