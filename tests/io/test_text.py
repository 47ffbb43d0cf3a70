# ruff: noqa: RUF001
import bz2
import gzip

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pepbayes.errors import InputError
from pepbayes.io import limits
from pepbayes.io.formulas import protect, restore
from pepbayes.io.numbers import Notation, parse_number
from pepbayes.io.text import read_lines

LINES = ["first µl", "", "Müller\t2"]
seeded = settings(derandomize=True, max_examples=100, deadline=None, database=None)


def lines_of(tmp_path, data):
    (tmp_path / "file").write_bytes(data)
    return list(read_lines(tmp_path / "file"))


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "cp1252", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]
)
def test_encodings_and_line_ends(tmp_path, encoding, end):
    data = end.join(LINES).encode(encoding)
    assert lines_of(tmp_path, data) == lines_of(tmp_path, gzip.compress(data)) == LINES


PAGES = {
    "cp1252": ["café", "µg", "5 °C", "naïve", "Größe", "niño", "Probe ä", "±", "€5", "1\xa0234"],
    "cp1251": ["Проба1", "Контроль", "кровь"],
    "cp1253": ["Δείγμα"],
    "cp932": ["サンプル1"],
    "gbk": ["样品1", "对照组"],
    "cp949": ["시료1"],
    "utf-8": ["Łódź", "±", "Проба1"],
}


@pytest.mark.parametrize("encoding", PAGES)
@pytest.mark.parametrize("around", ["sample,file\n{},a.mgf\n", "TITLE={}\n" + "100.5 10\n" * 300])
def test_one_word_tells_its_code_page(tmp_path, encoding, around):
    for word in PAGES[encoding]:
        text = around.format(word)
        assert lines_of(tmp_path, text.encode(encoding)) == text.splitlines()


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252", "utf-16"])
def test_the_first_accent_may_come_late(tmp_path, encoding):
    text = "100.5 10\n" * 150_000 + "Müller"
    assert lines_of(tmp_path, text.encode(encoding))[-1] == "Müller"


@pytest.mark.parametrize("cut", ["\r\n", "µ\n"])
def test_nothing_breaks_where_two_chunks_meet(tmp_path, cut):
    first = "x" * (limits.MIB - 1)
    assert lines_of(tmp_path, f"{first}{cut}y".encode()) == [first + cut.strip(), "y"]


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"a\nb\x00\n", "line 2: holds binary data"),
        (gzip.compress(b"abc\n" * 100)[:-10], "cut short"),
        (bz2.compress(b"abc"), "is a bzip2 archive"),
        (gzip.compress(gzip.compress(b"abc")), "gzipped twice"),
    ],
    ids=["binary", "cut", "bzip2", "twice"],
)
def test_faults_are_named(tmp_path, data, message):
    with pytest.raises(InputError, match=message):
        lines_of(tmp_path, data)


@pytest.mark.parametrize(
    ("block", "message"),
    [(b"x", "line is longer"), (b"x" * 1023 + b"\n", "unpacks to more")],
    ids=["line", "ratio"],
)
def test_endless_input_is_refused(tmp_path, block, message):
    member = gzip.compress(block * (limits.MIB // len(block)))
    with pytest.raises(InputError, match=message):
        lines_of(tmp_path, member * 5000)


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["1,5", "1,234"], [1.5, 1.234]),
        (["1,234", "1,234.5"], [1234, 1234.5]),
        (["1.234", "1.234,5"], [1234, 1234.5]),
        (["1 234,5", "\u22122", "1,5E-3"], [1234.5, -2, 0.0015]),
    ],
)
def test_a_column_tells_how_its_numbers_read(cells, values):
    assert list(map(Notation.infer(cells).parse, cells)) == values


def test_a_number_that_reads_two_ways_is_refused():
    with pytest.raises(ValueError, match=r"could be 1\.234 or 1234"):
        Notation.infer(["1,234", "7"]).parse("1,234")


@seeded
@given(st.floats(allow_nan=False, allow_infinity=False))
def test_every_float_reads_back_with_either_mark(value):
    assert parse_number(repr(value)) == parse_number(repr(value).replace(".", ",")) == value


@seeded
@given(st.text("=+-@' \t1a", max_size=6))
def test_protection_from_formulas_can_be_undone(text):
    assert restore(protect(text)) == text
    assert not protect(text).lstrip().startswith(("=", "@"))
