import sys

import pytest

from pepbayes.errors import InputError
from pepbayes.io.spectra import read_spectra
from pepbayes.io.spectra.writers import write_mzml


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Put a stand-in for a converter on an otherwise empty PATH."""
    monkeypatch.setenv("PATH", str(tmp_path))

    def program(name, body):
        (tmp_path / name).write_text(f"#!{sys.executable}\nimport shutil, sys\n{body}\n")
        (tmp_path / name).chmod(0o755)

    return program


@pytest.fixture
def raw(tmp_path, run):
    write_mzml(path := tmp_path / "a 'run'.RAW", run)
    return path


def test_without_a_converter_it_says_how_to_convert(install, raw):
    with pytest.raises(InputError, match=r"none is installed\. Convert it to mzML with"):
        list(read_spectra(raw))


def test_thermo_files_go_through_its_parser(install, raw):
    install("ThermoRawFileParser", "shutil.copy(*(a.partition('=')[2] for a in sys.argv[1:3]))")
    assert [spectrum.index for spectrum in read_spectra(raw, {2})] == [1, 2, 3, 4, 5]


def test_each_converter_that_fails_is_quoted(install, raw):
    install("ThermoRawFileParser", "sys.exit('still being acquired')")
    install("msconvert", "sys.exit('no vendor reader')")
    with pytest.raises(InputError, match=r"RAW: .*still being acquired.*no vendor reader"):
        list(read_spectra(raw))
