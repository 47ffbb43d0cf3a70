import numpy as np
import pytest

from pepbayes.errors import InputError
from pepbayes.io.spectra import read_spectra

FIELDS = {"TD": 50, "BYTORDA": 0, "DELAY": 30000, "DW": 2, "ML1": 2.3e6, "ML2": 270, "ML3": -0.002}


def acquire(tree, spot, order="<", points=50, **fields):
    folder = tree / f"0_{spot}" / "1" / "1SLin"
    folder.mkdir(parents=True)
    fields = FIELDS | {"SPOTNO": f"<{spot}>"} | fields
    (folder / "acqu").write_text("".join(f"##${k}= {v} \r\n" for k, v in fields.items()))
    (folder / "fid").write_bytes(np.arange(points, dtype=f"{order}i4").tobytes())
    return folder


def test_a_tree_reads_in_plate_order_with_its_calibration(tmp_path):
    acquire(tmp_path, "A10")
    folder = acquire(tmp_path, "A2", ">", BYTORDA=1)
    spectra = list(read_spectra(tmp_path))
    assert [(spectrum.index, spectrum.spot) for spectrum in spectra] == [(0, "A2"), (1, "A10")]
    for spectrum in (*spectra, *read_spectra(folder / "fid")):
        times = 270 + np.sqrt(1e12 / 2.3e6 * spectrum.mz) - 0.002 * spectrum.mz
        np.testing.assert_allclose(times, 30000 + 2 * np.arange(50), rtol=1e-12)
        assert spectrum.intensity.tolist() == list(range(50))


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"NTBCal": "<V1.0CTOF2CalibrationConstants 48 0.25>"}, "without its constants"),
        ({"SPType": 2}, "LIFT"),
        ({"HPClUse": "yes", "HPClOrd": 3}, "without its coefficients"),
        ({"ML1": 0}, "rising m/z axis"),
        ({"points": 20}, "holds 20 of 50 points"),
        ({"TD": 10**12}, "limit"),
    ],
)
def test_what_cannot_be_reproduced_is_refused(tmp_path, fields, message):
    acquire(tmp_path, "A1", **fields)
    with pytest.raises(InputError, match=f"0_A1/1/1SLin: .*{message}"):
        list(read_spectra(tmp_path))


@pytest.mark.parametrize(
    ("tree", "export"),
    [("2010_05_19_Gibb_C8_A1/0_A2", "A1-0_A2.mzXML"), ("hpc/fid", "hpc/mzXML/hpc.mzXML")],
)
def test_real_acquisitions_agree_with_brukers_export(shared_data, tree, export):
    def signal(name):
        (spectrum,) = read_spectra(shared_data / "cohorts/bruker_flex" / name)
        return spectrum.mz[spectrum.intensity > 0], spectrum.intensity[spectrum.intensity > 0]

    (mz, counts), (exported_mz, exported_counts) = signal(tree), signal(export)
    assert np.array_equal(counts, exported_counts)
    edge = (mz > 735) & (mz < 737)  # where the high-precision correction sets in
    np.testing.assert_allclose(mz[~edge], exported_mz[~edge], rtol=2e-6)
    np.testing.assert_allclose(mz, exported_mz, atol=0.03)


def test_a_cubic_calibration_inverts_its_polynomial(tmp_path):
    constants = "68779.2 200 363.27 318325.9 -0.198 0.00112 0.19 2"
    acquire(tmp_path, "A1", NTBCal=f"<V3.0CCalibrator V1.0CTOF2CalibrationConstants {constants} >")
    (spectrum,) = read_spectra(tmp_path)
    root = np.sqrt(spectrum.mz + 0.19)
    times = 363.27 + np.sqrt(1e12 / 318325.9) * root - 0.198 * root**2 + 0.00112 * root**3
    np.testing.assert_allclose(times, 68779.2 + 200 * np.arange(50), rtol=1e-12)


def test_a_real_cubic_calibration_is_within_a_tenth_of_a_ppm_of_its_export(shared_data):
    folder = shared_data / "cohorts/bruker_flex/cubic"
    (ours,), (export,) = read_spectra(folder / "0_E7"), read_spectra(folder / "0_E7.mzXML.gz")
    assert np.array_equal(
        ours.intensity[ours.intensity > 0], export.intensity[export.intensity > 0]
    )
    np.testing.assert_allclose(
        ours.mz[ours.intensity > 0], export.mz[export.intensity > 0], rtol=1e-7
    )
