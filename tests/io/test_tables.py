import csv
import resource
from dataclasses import replace

import numpy as np
import pyarrow.parquet as pq
import pytest

from pepbayes.errors import InputError, PepbayesError
from pepbayes.io import tables
from pepbayes.io.sheets import read_sheet
from pepbayes.io.tables import Column, TableSchema

KINDS = ["string", "int", "float", "bool", "strings", "ints", "floats"]
SCHEMA = TableSchema("things", "One row a thing", [Column(kind, kind, "") for kind in KINDS])
ROWS = [
    dict(zip(KINDS, ['=1+1\t"µ"', -3, 0.1, True, ["a", "b"], [1, 2], [0.5, 2.0]], strict=True)),
    dict.fromkeys(KINDS),
    dict(zip(KINDS, ["NA", 2**40, -1e300, False, [], [], []], strict=True)),
]


@pytest.fixture
def table(tmp_path):
    tables.write_result(tmp_path / "things", SCHEMA, ROWS, {"seed": 1})
    return tmp_path / "things.parquet"


def test_rows_read_back_here_and_in_arrow(table):
    assert list(tables.read_rows(table, SCHEMA)) == pq.read_table(table).to_pylist() == ROWS
    assert tables.read_metadata(table, SCHEMA) == {"seed": 1}
    arrays = tables.read_arrays(table, SCHEMA)
    np.testing.assert_array_equal(arrays["int"], [-3, np.nan, 2**40])
    assert [each.tolist() for each in arrays["floats"]] == [[0.5, 2.0], [], []]


def test_the_tsv_holds_no_formula_and_reads_back(table):
    with open(table.with_suffix(".tsv"), newline="") as file:
        rows = list(csv.reader(file, delimiter="\t"))
    assert rows[1] == ["'" + ROWS[0]["string"], "-3", "0.1", "true", "a,b", "1,2", "0.5,2.0"]
    assert rows[2] == [""] * 7
    sheet = read_sheet(table.with_suffix(".tsv"), ["string"])
    assert [row["string"] for row in sheet] == [ROWS[0]["string"], "NA"]


def test_another_table_a_newer_one_and_a_broken_one_are_refused(table):
    with pytest.raises(InputError, match="is not a pepbayes 'others' table"):
        tables.read_table(table, replace(SCHEMA, name="others"))
    tables.write_table(table, replace(SCHEMA, version=2), ROWS)
    with pytest.raises(InputError, match="Upgrade pepbayes"):
        tables.read_table(table, SCHEMA)
    table.write_bytes(table.read_bytes()[:-20])
    with pytest.raises(InputError, match="not a readable Parquet"):
        tables.read_table(table, SCHEMA)


def test_a_damaged_value_is_not_read(tmp_path):
    tables.write_table(path := tmp_path / "a.parquet", SCHEMA, {"float": [0.1]})
    path.write_bytes(path.read_bytes().replace(np.float64(0.1).tobytes(), bytes(8)))
    with pytest.raises(InputError, match="not a readable Parquet"):
        tables.read_table(path, SCHEMA)


@pytest.mark.parametrize("room", [0, 500, 60_000])
def test_a_full_disk_leaves_the_old_table_whole(table, room):
    before = {path: path.read_bytes() for path in table.parent.iterdir()}
    limit = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (room, limit[1]))
    try:
        with pytest.raises(PepbayesError, match="cannot be written"):
            tables.write_result(table, SCHEMA, {"float": np.linspace(0, 1, 5000)})
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limit)
    assert {path: path.read_bytes() for path in table.parent.iterdir()} == before
