# ruff: noqa: RUF001
import base64
import gzip
import re
import zlib

import numpy as np
import pynumpress
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pepbayes.errors import InputError
from pepbayes.io import limits
from pepbayes.io.spectra import numpress, read_spectra
from pepbayes.io.spectra.writers import write_mzml, write_mzxml

WRITERS = {"mzML": write_mzml, "mzXML": write_mzxml}


@pytest.fixture(params=WRITERS)
def written(request, tmp_path, run):
    WRITERS[request.param](tmp_path / "written", run)
    return (tmp_path / "written").read_text()


@pytest.fixture
def mzml(tmp_path, run):
    write_mzml(tmp_path / "written", run)
    return (tmp_path / "written").read_text()


def test_every_field_reads_back(read, written, run, facts):
    assert list(map(facts, read(written))) == list(map(facts, run))


def test_however_it_was_saved(read, written, run, facts):
    accented = written.replace("simulated", "simulé")
    for content in (
        gzip.compress(written.encode()),
        "\ufeff\n" + written.replace("\n", "\r\n"),
        accented.encode("cp1252"),
        accented.encode("utf-16"),
        re.sub(r"[\w+/]{76}", "\\g<0>\n  ", written),
    ):
        assert list(map(facts, read(content, "RUN.MZML.GZ"))) == list(map(facts, run))


@pytest.mark.parametrize(("encoding", "word"), [("ISO-8859-2", "Łódź"), ("windows-1251", "Проба1")])
def test_the_declared_encoding_holds(read, written, encoding, word):
    text = written.replace("utf-8", encoding, 1).replace('"B7"', f'"{word}"')
    assert read(text.encode(encoding))[0].spot == word
    with pytest.raises(InputError, match="not in its encoding"):
        read(text.replace(encoding, "us-ascii", 1).encode(encoding))


def test_broken_xml_is_never_mended(read, written):
    with pytest.raises(InputError, match="the XML is broken at line"):
        read(written.replace("</scan>", "</scon>", 1))


def test_a_level_filter_keeps_the_indices(read, written):
    assert [spectrum.index for spectrum in read(written, ms_levels={2})] == [1, 2, 3, 4, 5]
    with pytest.raises(InputError, match="no MS3 spectra, only 1 MS1 scan and 5 MS2 scans"):
        read(written, ms_levels={3})


def test_a_file_cut_short_names_the_last_whole_scan(read, written):
    with pytest.raises(InputError, match=r"run, after spectrum 2 \('scan=12'\): is cut short"):
        read(written[: re.search(r'(scan=|num=")13', written).end() + 200], "run")
    with pytest.raises(InputError, match="gzip data are cut short"):
        read(gzip.compress(written.encode())[:-300])


@pytest.mark.parametrize("damage", ["!!!!", "AAAA", ""])
def test_corrupt_data_name_their_scan(read, written, damage):
    at = written.index(">eA", re.search(r'(scan=|num=")13', written).end()) + 41
    with pytest.raises(InputError, match=r"run, spectrum 3 \('scan=13'\): its (base64|zlib) data"):
        read(written[:at] + damage + written[at + 4 :], "run")


def test_entities_are_refused_not_resolved(read, written, tmp_path):
    (tmp_path / "note.txt").write_text("a note")
    declaration = f'<!DOCTYPE x [<!ENTITY note SYSTEM "{tmp_path}/note.txt">]>'
    with pytest.raises(InputError, match="declares XML entities"):
        read(written.replace("?>", f"?>{declaration}", 1).replace("B7", "&note;"))


@pytest.mark.parametrize(
    ("limit", "value"), [("MAX_PEAKS", 100), ("MAX_XML_TAGS", 20), ("MAX_SPECTRUM_BYTES", 1000)]
)
def test_limits(read, written, monkeypatch, limit, value):
    monkeypatch.setattr(limits, limit, value)
    with pytest.raises(InputError, match="limit"):
        read(written)


def test_mzml_minutes_and_parameter_groups(read, mzml):
    text = mzml.replace('"UO:0000010" unitName="second"', '"UO:0000031" unitName="minute"')
    term = re.search(r'<cvParam [^>]*"m/z array"/>', text)[0]
    text = text.replace(term, '<referenceableParamGroupRef ref="axis"/>')
    group = f'<referenceableParamGroup id="axis">{term}</referenceableParamGroup>'
    first = read(text.replace("<softwareList", group + "<softwareList"))[0]
    assert (first.retention_time, len(first.mz)) == (60.5 * 60, 300)


def test_mzml_mobility_scans_are_told_from_merged_ones(read, mzml):
    term = '<cvParam accession="MS:1002815" name="inverse reduced ion mobility" value="0.9"/>'
    text = mzml.replace("<scan>", f"<scan>{term}").replace('"scan=12', '"frame=1 scan=12')
    text = text.replace('"scan=13', '"merged=2 frame=1 scanStart=13')
    assert [spectrum.ion_mobility for spectrum in read(text)[1:3]] == [True, False]


def test_mzml_with_another_compression_is_refused(read, mzml):
    with pytest.raises(InputError, match="uses truncation, delta prediction and zlib compression"):
        read(mzml.replace('1000574" name="', '1003089" name="truncation, delta prediction and '))


def scan(number, level, dtype, compress, inner=""):
    data = np.array([100.5, 10, 200.25, number], dtype).tobytes()
    text = base64.b64encode(zlib.compress(data) if compress else data).decode()
    return (
        f'<scan num="{number}" msLevel="{level}" peaksCount="2" retentionTime="PT1M{number}.5S">'
        f'<peaks precision="{8 * np.dtype(dtype).itemsize}" '
        f'compressionType="{"zlib" if compress else "none"}">{text}</peaks>{inner}</scan>'
    )


def test_mzxml_nested_scans_of_mixed_encodings(read):
    inner = scan(2, 2, ">f8", True, scan(3, 3, ">f4", True)) + scan(4, 2, ">f8", False)
    scans = scan(1, 1, ">f4", False, inner) + scan(5, 1, ">f4", False)
    spectra = read(f"<mzXML><msRun>{scans}</msRun></mzXML>")
    assert [spectrum.ms_level for spectrum in spectra] == [1, 2, 3, 2, 1]
    for number, spectrum in enumerate(spectra, 1):
        assert (spectrum.mz.tolist(), spectrum.intensity.tolist()) == (
            [100.5, 200.25],
            [10, number],
        )
        assert spectrum.retention_time == 60.5 + number


@pytest.mark.parametrize(
    ("model", "analyzer", "expected"),
    [
        ("LCQ Deca", "quadrupole ion trap", "ion_trap"),
        ("Q Exactive", "quadrupole", "high_resolution"),
        ("LTQ Orbitrap XL", "orbitrap", None),
        ("unknown", "", None),
    ],
)
def test_the_header_names_the_analyzer_unless_it_is_a_hybrid(read, model, analyzer, expected):
    header = f'<msModel value="{model}"/><msMassAnalyzer value="{analyzer}"/>'
    body = f"<msInstrument>{header}</msInstrument>{scan(1, 2, '>f4', False)}"
    assert read(f"<mzXML><msRun>{body}</msRun></mzXML>")[0].analyzer == expected


@settings(derandomize=True, max_examples=60, deadline=None, database=None)
@given(st.lists(st.floats(1, 1e5), min_size=3, max_size=30))
def test_numpress_agrees_with_the_reference_library(values):
    values = np.array(values)
    packed = {
        "linear": pynumpress.encode_linear(values, pynumpress.optimal_linear_fixed_point(values)),
        "slof": pynumpress.encode_slof(values, pynumpress.optimal_slof_fixed_point(values)),
        "pic": pynumpress.encode_pic(values),
    }
    for name, data in packed.items():
        ours = getattr(numpress, f"decode_{name}")(data.tobytes())
        np.testing.assert_allclose(ours, getattr(pynumpress, f"decode_{name}")(data), rtol=1e-12)


def test_other_xml_is_named(read):
    with pytest.raises(InputError, match="neither mzML nor mzXML"):
        read("<html><body>Please log in</body></html>", "run.mzML")


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(InputError, match=r"absent\.mzML: cannot be read"):
        list(read_spectra(tmp_path / "absent.mzML"))
