import os
import shutil
import subprocess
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


def test_without_a_converter_it_says_how_to_convert(install, raw, tmp_path):
    with pytest.raises(InputError, match=r"none is installed\. Install ThermoRawFileParser"):
        list(read_spectra(raw))
    (tmp_path / "waters.raw").mkdir()
    with pytest.raises(InputError, match=r"msconvert FILE --mzML --filter 'peakPicking"):
        list(read_spectra(tmp_path / "waters.raw"))


def test_thermo_files_go_through_its_parser(install, raw):
    install(
        "ThermoRawFileParser",
        "a = dict(x.split('=', 1) for x in sys.argv[1:]); shutil.copy(a['-i'], a['-b'])",
    )
    assert [spectrum.index for spectrum in read_spectra(raw, {2})] == [1, 2, 3, 4, 5]


OUTDIR = "out = sys.argv[sys.argv.index('--outdir') + 1]\n"


def test_a_wiff_of_several_samples_is_refused(install, raw):
    install(
        "msconvert", OUTDIR + "for name in 'ab': shutil.copy(sys.argv[1], f'{out}/{name}.mzML')"
    )
    with pytest.raises(InputError, match=r"holds 2 samples \(a, b\)"):
        list(read_spectra(raw.rename(raw.with_name("plate[1].wiff"))))


def test_a_timstof_has_its_mobility_scans_merged(install, raw, tmp_path):
    (folder := tmp_path / "run.d").mkdir()
    raw.rename(folder / "analysis.tdf")
    merge = "assert '--combineIonMobilitySpectra' in sys.argv and '--filter' not in sys.argv\n"
    install(
        "msconvert", OUTDIR + merge + "shutil.copy(sys.argv[1] + '/analysis.tdf', out + '/r.mzML')"
    )
    assert len(list(read_spectra(folder))) == 6


@pytest.mark.skipif(not shutil.which("msconvert"), reason="msconvert is not installed")
def test_the_real_msconvert_takes_our_flags(tmp_path, raw, run):
    (folder := tmp_path / "run[1].d").mkdir()
    (folder / "analysis.tdf").touch()
    subprocess.run(
        ["msconvert", raw.rename(tmp_path / "a.mzML"), "--cms2", "-o", tmp_path], check=True
    )
    (packed,) = tmp_path.glob("*.cms2")
    spectra = read_spectra(packed.rename(tmp_path / "run[1].cms2"))
    assert next(spectra).mz == pytest.approx(run[1].mz)
    # Its Linux build has no vendor's reader, and comes to say so only if the flags are sound.
    with pytest.raises(InputError, match=r"could not convert it \(.*Error processing file"):
        list(read_spectra(folder))


@pytest.mark.skipif(
    not (shutil.which("ThermoRawFileParser") and "PEPBAYES_THERMO_RAW" in os.environ),
    reason="needs ThermoRawFileParser, and a DDA file in PEPBAYES_THERMO_RAW",
)
def test_the_real_thermo_parser_takes_our_flags():
    spectra = list(read_spectra(os.environ["PEPBAYES_THERMO_RAW"]))
    surveys = {each.native_id for each in spectra if each.ms_level == 1}
    fragments = [each for each in spectra if each.ms_level == 2]
    assert fragments
    assert all(each.centroided and each.precursor_mz and each.mz.size for each in fragments)
    assert {each.parent_id for each in fragments} <= surveys


def test_each_converter_that_fails_is_quoted(install, raw):
    install("ThermoRawFileParser", "sys.exit('still being acquired')")
    install("msconvert", "sys.exit('no vendor reader')")
    with pytest.raises(InputError, match=r"RAW: .*still being acquired.*no vendor reader"):
        list(read_spectra(raw))
