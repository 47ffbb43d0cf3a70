from dataclasses import replace

from pepbayes.io.spectra import read_spectra
from pepbayes.io.spectra.store import count_spectra, load_spectra, pick_spectra, save_spectra


def test_any_rows_read_back_whole(tmp_path, run, facts):
    spectra = [replace(run[at % 6], index=at, title=f"<{at}>") for at in range(600)]
    path, expected = tmp_path / "spectra.parquet", list(map(facts, spectra))
    assert save_spectra(path, iter(spectra)) == count_spectra(path) == 600
    assert list(map(facts, read_spectra(path))) == expected
    assert list(map(facts, load_spectra(path, 250, 520))) == expected[250:520]
    assert list(map(facts, pick_spectra(path, [3, 599]))) == [expected[3], expected[599]]


def test_no_spectra(tmp_path):
    assert save_spectra(tmp_path / "none.parquet", []) == 0
    assert list(load_spectra(tmp_path / "none.parquet")) == []
