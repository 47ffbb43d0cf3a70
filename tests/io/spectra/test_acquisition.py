"""What mzML and mzXML say of how a scan was measured, and how its numbers were packed."""

import base64
import zlib
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pynumpress
import pytest

from pepbayes.errors import InputError
from pepbayes.io.spectra import read_spectra
from pepbayes.io.spectra.store import load_spectra, save_spectra
from pepbayes.io.spectra.writers import write_mzml, write_mzxml


def term(number, value=""):
    return f'<cvParam accession="MS:{number}" value="{value}"/>'


def precursor(mz, source="", *inner):
    reference = f'spectrumRef="{source}"' if source else ""
    window = f"<isolationWindow>{term(1000827, mz)}{''.join(inner)}</isolationWindow>"
    return (
        f"<precursor {reference}>{window}<selectedIon>{term(1000744, mz)}</selectedIon></precursor>"
    )


def scan(name, level, *inner, precursors=()):
    listed = f"<precursorList>{''.join(precursors)}</precursorList>"
    return f'<spectrum id="{name}">{term(1000511, level)}{"".join(inner)}{listed}</spectrum>'


def array(kind, data, *terms):
    terms = "".join(map(term, (kind, 1000523, *terms)))
    text = base64.b64encode(data).decode()
    return f"<binaryDataArray>{terms}<binary>{text}</binary></binaryDataArray>"


def mzml(*scans):
    return f"<mzML><run>{''.join(scans)}</run></mzML>"


def test_survey_scans_of_different_series_are_told_apart(read):
    filters = [
        "FTMS + p NSI cv=-45.00 Full ms [350.0000-1400.0000]",
        "FTMS + p NSI cv=-65.00 Full ms [350.0000-1400.0000]",
        "ITMS + p NSI cv=-45.00 Full ms [350.0000-1400.0000]",
        "FTMS + p NSI cv=-45.00 SIM msx ms [400.00-416.30, 441.20-454.20]",
    ]
    thermo = [scan(f"scan={at}", 1, term(1000512, line)) for at, line in enumerate(filters)]
    window = f"<scanWindow>{term(1000501, 50)}{term(1000500, 2000)}</scanWindow>"
    waters = [scan(f"function={at} process=0 scan=1", 1, window) for at in (1, 3)]
    spectra = read(mzml(*thermo, *waters, scan("scan=9", 1, term(1001581, -30)), thermo[0]))
    assert len({each.series for each in spectra}) == 7
    assert spectra[0].series == spectra[-1].series
    assert [each.faims_voltage for each in spectra[:7]] == [-45, -65, -45, -45, None, None, -30]
    assert spectra[3].scan_windows == ((400, 416.3), (441.2, 454.2))
    assert spectra[4].scan_windows == ((50, 2000),)


LEVEL = '<userParam name="ms level" value="{}"/>'
NOTCHES = [precursor(700.4, "scan=2"), precursor(813.5, "scan=2")]
MS3_PRECURSORS = {
    "the MS2's last": [*NOTCHES, precursor(500.25, "scan=1")],
    "the MS2's first": [precursor(500.25, "scan=1"), *NOTCHES],
    "by level": [
        precursor(500.25, "", LEVEL.format(1)),
        *(precursor(mz, "", LEVEL.format(2)) for mz in (700.4, 813.5)),
    ],
    "by the filter alone": [precursor(mz) for mz in (500.25, 700.4, 813.5)],
}


@pytest.mark.parametrize("style", MS3_PRECURSORS)
def test_an_ms3_scan_finds_its_ms2_past_a_later_one(read, style):
    line = term(
        1000512, "FTMS + p NSI sps d Full ms3 500.25@cid35.00 700.40@hcd65.00 [100.0-500.0]"
    )
    text = mzml(
        scan("scan=1", 1),
        scan("scan=2", 2, precursors=[precursor(500.25)]),
        scan("scan=3", 2, precursors=[precursor(612.8)]),
        scan("scan=4", 3, line, precursors=MS3_PRECURSORS[style]),
    )
    assert [each.parent_id for each in read(text)] == ["", "scan=1", "scan=1", "scan=2"]
    (ms3,) = read(text, ms_levels={3})
    assert (ms3.parent_id, ms3.selected_mz, ms3.activation) == ("scan=2", (700.4, 813.5), "HCD")


def test_mzxml_names_parents_and_notches(read):
    ions = [(1, 500.25), (2, 700.4), (2, 813.5)]
    ions = [f'<precursorMz precursorScanNum="{at}">{mz}</precursorMz>' for at, mz in ions]
    scans = [("1", 1, ""), ("2", 2, ions[0]), ("3", 2, ions[0]), ("4", 3, "".join(ions))]
    body = "".join(f'<scan num="{at}" msLevel="{level}">{ion}</scan>' for at, level, ion in scans)
    ms3 = read(f"<mzXML>{body}</mzXML>")[-1]
    assert (ms3.parent_id, ms3.selected_mz) == ("scan=2", (700.4, 813.5))


@pytest.mark.parametrize(
    ("lower", "upper", "window"),
    [
        (0.5, 1.5, (499.5, 501.5)),
        (-0.8, 0.8, (499.2, 500.8)),
        (499.2, 500.8, (499.2, 500.8)),
        (487.5, 512.5, (487.5, 512.5)),
        (475, 475, (25, 975)),
    ],
)
def test_isolation_windows_as_offsets_or_as_bounds(read, lower, upper, window):
    ion = precursor(500, "", term(1000828, lower), term(1000829, upper))
    (spectrum,) = read(mzml(scan("scan=1", 2, precursors=[ion])))
    assert spectrum.isolation_window == pytest.approx(window)
    assert spectrum.isolation_width == pytest.approx(window[1] - window[0])


def test_ead_is_named_beside_its_collisions(read):
    assert read(mzml(scan("a", 2, term(1003294), term(1000422))))[0].activation == "EAD"


VALUES = np.array([100.5, 200.25, 100.5, 300.125])


def zstd(data):
    return pa.compress(data, "zstd", asbytes=True)


def shuffled(values):
    return bytes(value.tobytes()[byte] for byte in range(values.itemsize) for value in values)


PACKED = {
    1003088: zlib.compress(VALUES.tobytes()),
    1003780: zstd(VALUES.tobytes()),
    1003781: zstd(shuffled(VALUES)),
    1003782: zstd(np.uint64([40, 3]).tobytes() + shuffled(np.unique(VALUES)) + bytes([0, 1, 0, 2])),
    1003783: zstd(pynumpress.encode_linear(VALUES, 1000.0).tobytes()),
}


@pytest.mark.parametrize("compression", PACKED)
def test_compressions_read_and_repeats_add(read, compression):
    counts = array(1000515, np.float64([1, 2, 4, 8]).tobytes())
    (spectrum,) = read(mzml(scan("a", 2, array(1000514, PACKED[compression], compression), counts)))
    assert spectrum.mz.tolist() == [100.5, 200.25, 300.125]
    assert spectrum.intensity.tolist() == [5, 2, 8]
    with pytest.raises(InputError, match=r"spectrum 1 \('a'\): its z"):
        read(mzml(scan("a", 2, array(1000514, PACKED[compression][:-5], compression), counts)))


@pytest.mark.parametrize(("name", "intensity"), [("scan=1", 4), ("merged=1 frame=1", 5)])
def test_a_profiles_repeats_add_only_if_scans_were_merged(read, name, intensity):
    points = array(1000514, VALUES.tobytes()), array(1000515, np.float64([1, 2, 4, 8]).tobytes())
    assert read(mzml(scan(name, 1, term(1000128), *points)))[0].intensity[0] == intensity


@pytest.mark.parametrize("write", [write_mzml, write_mzxml])
@pytest.mark.parametrize("value", [np.nan, np.inf])
def test_a_nan_costs_its_scan_alone(tmp_path, run, write, value):
    run[1].intensity[3] = value
    write(tmp_path / "run", run)
    spectra = list(read_spectra(tmp_path / "run"))
    assert [len(each.mz) for each in spectra] == [300, 0, 40, 0, 40, 40]
    assert [each.index for each in spectra if "not a finite number" in each.fault] == [1]


def test_a_file_of_chromatograms_says_so(read):
    with pytest.raises(InputError, match="holds 2 chromatograms and no spectra"):
        read(mzml('<chromatogram id="a"/>', '<chromatogram id="b"/>'))


def test_all_of_it_is_written_and_stored(tmp_path, run, facts):
    run[0] = replace(run[0], scan_windows=((400, 420), (440, 460)), scan_mode="SIM")
    run[1] = replace(run[1], isolation_target=500.75, isolation_offset=0.25, faims_voltage=-45)
    run[2] = replace(run[2], selected_mz=(500.25, 600.5), charges=(2,))
    write_mzml(tmp_path / "run", run)
    save_spectra(tmp_path / "store", read_spectra(tmp_path / "run"))
    assert list(map(facts, load_spectra(tmp_path / "store"))) == list(map(facts, run))
