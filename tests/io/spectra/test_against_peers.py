"""Our readers and writers beside OpenMS and ProteoWizard."""

import gzip
import shutil
import subprocess
from itertools import islice

import numpy as np
import pytest

from pepbayes.io.spectra import read_spectra
from pepbayes.io.spectra.writers import write_mzml, write_mzxml

REAL = [
    "runs/BSA1.mzML.gz",
    "runs/QC_Shew_18_02_Excerpt.mzXML.gz",
    "isotopes/silac_hela/hela_light1_heavy5.mzML.gz",
    "cohorts/fiedler2009_subset/spectra/HC49_1.mzML.gz",
    "cohorts/bruker_flex/A1-0_A1.mzXML",
]
# msconvert's flags, and the relative error that each allows in m/z and in intensity
ENCODINGS = {
    "--mzML --64": (0, 0),
    "--mzML --64 --zlib --noindex --gzip": (0, 0),
    "--mzML --32 --zlib": (1e-7, 0),
    "--mzML --numpressLinear --numpressPic": (1e-8, 0),
    "--mzML --numpressAll --zlib": (1e-8, 3e-4),
    "--mzXML --64 --zlib": (0, 0),
    "--mzXML --32 --noindex": (1e-7, 0),
    "--mgf": (1e-9, 0),
    "--ms2": (1e-6, 1e-6),
    "--cms2": (1e-6, 1e-6),
}


def assert_agrees_with_openms(path, kind):
    openms = pytest.importorskip("pyopenms")
    experiment = openms.MSExperiment()
    (openms.MzMLFile if kind == "mzML" else openms.MzXMLFile)().load(str(path), experiment)
    for ours, theirs in zip(read_spectra(path), experiment, strict=True):
        mz, intensity = theirs.get_peaks()
        kept = np.diff(mz, prepend=0) > 0  # we keep a repeated m/z once
        kept &= (intensity > 0) | (not ours.centroided)
        assert np.array_equal(ours.mz, mz[kept])
        np.testing.assert_allclose(ours.intensity, intensity[kept], rtol=1e-7)
        assert ours.ms_level == theirs.getMSLevel()
        if ours.retention_time is not None:
            assert ours.retention_time == pytest.approx(theirs.getRT())
        for precursor in theirs.getPrecursors():
            assert ours.precursor_mz == pytest.approx(precursor.getMZ(), rel=1e-12)
            assert precursor.getCharge() == (ours.charges[0] if len(ours.charges) == 1 else 0)


@pytest.mark.parametrize("name", REAL)
def test_real_files_read_as_in_openms(shared_data, tmp_path, name):
    data = (shared_data / name).read_bytes()
    (tmp_path / "plain").write_bytes(gzip.decompress(data) if name.endswith(".gz") else data)
    assert_agrees_with_openms(tmp_path / "plain", "mzML" if "mzML" in name else "mzXML")


@pytest.mark.parametrize(("kind", "write"), [("mzML", write_mzml), ("mzXML", write_mzxml)])
def test_openms_loads_what_we_write(tmp_path, run, kind, write):
    write(tmp_path / "run", run)
    assert_agrees_with_openms(tmp_path / "run", kind)


@pytest.fixture(scope="module")
def excerpt(shared_data, tmp_path_factory):
    path = tmp_path_factory.mktemp("excerpt") / "run.mzML"
    write_mzml(path, islice(read_spectra(shared_data / REAL[1]), 60))
    return path


@pytest.mark.skipif(not shutil.which("msconvert"), reason="msconvert is not installed")
@pytest.mark.parametrize("flags", ENCODINGS)
def test_each_encoding_of_msconvert(excerpt, tmp_path, flags):
    command = ["msconvert", excerpt, "--outdir", tmp_path, *flags.split()]
    subprocess.run(command, check=True, capture_output=True)
    (converted,) = tmp_path.iterdir()
    mz_error, intensity_error = ENCODINGS[flags]
    for ours, theirs in zip(read_spectra(excerpt, {2}), read_spectra(converted, {2}), strict=True):
        np.testing.assert_allclose(theirs.mz, ours.mz, rtol=mz_error)
        slack = 0.5 if "Pic" in flags else 0
        np.testing.assert_allclose(theirs.intensity, ours.intensity, intensity_error + 1e-7, slack)
        assert theirs.precursor_mz == pytest.approx(ours.precursor_mz, rel=1e-6)
        assert theirs.charges == ours.charges
        assert theirs.retention_time == pytest.approx(ours.retention_time, abs=0.01)
