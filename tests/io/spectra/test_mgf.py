import gzip

import pytest

from pepbayes.errors import InputError
from pepbayes.io.spectra import read_spectra
from pepbayes.io.spectra.mgf import write_mgf

PEAKS = "100.5 10\n200.25 20.5\n300.125 30\n"
CLEAN = (
    f"BEGIN IONS\nTITLE=café\nPEPMASS=500.25 1000\nCHARGE=2+\nRTINSECONDS=61.5\n{PEAKS}END IONS\n"
)


def entry(*fields, peaks=PEAKS):
    return "\n".join(["BEGIN IONS", *fields, f"{peaks}END IONS\n"])


@pytest.mark.parametrize(
    ("text", "charges"),
    [
        (entry("CHARGE=2+"), (2,)),
        (entry("CHARGE=+2"), (2,)),
        (entry("CHARGE=2"), (2,)),
        (entry("CHARGE=2.0+"), (2,)),
        (entry("CHARGE=2+ and 3+"), (2, 3)),
        (entry("CHARGE=1+, 2+ and 3+"), (1, 2, 3)),
        (entry("CHARGE="), ()),
        (entry("CHARGE=0"), ()),
        (entry(), ()),
        ("CHARGE=3+\n" + entry(), (3,)),
        ("CHARGE=3+\n" + entry("CHARGE=2+"), (2,)),
        ("CHARGE=3+\n" + entry("PEPMASS=500.25 1000 4+"), (4,)),
    ],
)
def test_charges(read, text, charges):
    assert read(text)[0].charges == charges


def test_a_negative_charge_is_negative_mode(read):
    (spectrum,) = read(entry("CHARGE=2-"))
    assert (spectrum.charges, spectrum.polarity) == ((2,), "negative")


def test_repeated_absent_and_empty_entries_keep_their_places(read):
    spectra = read(entry("TITLE=a") + entry("TITLE=a", peaks="") + entry() + entry("TITLE=a"))
    assert [(s.index, s.title, len(s.mz)) for s in spectra] == [
        (0, "a", 3),
        (1, "a", 0),
        (2, "", 3),
        (3, "a", 3),
    ]
    assert {spectrum.precursor_mz for spectrum in spectra} == {None}


@pytest.mark.parametrize("scans", ["17", "17-19", "F1:17"])
def test_scans_and_a_range_of_times_are_kept(read, scans):
    (spectrum,) = read(entry(f"SCANS={scans}", "RTINSECONDS=60-63"))
    assert (spectrum.scans, spectrum.retention_time) == (scans, 61.5)


SAVED_AS = {
    "decimal commas": CLEAN.replace(".", ","),
    "tabs": CLEAN.replace(PEAKS, PEAKS.replace(" ", "\t")),
    "commas between": CLEAN.replace(PEAKS, PEAKS.replace(" ", ",")),
    "stray spaces": CLEAN.replace("\n", "  \n ").replace("=", " = "),
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "BOM": "\ufeff" + CLEAN,
    "Windows-1252": CLEAN.encode("cp1252"),
    "UTF-16": CLEAN.encode("utf-16"),
    "gzip": gzip.compress(CLEAN.encode()),
    "lower case": CLEAN.lower(),
    "comments": "# made by x\n" + CLEAN.replace("200.25", "; note\n200.25"),
    "third column": CLEAN.replace(PEAKS, PEAKS.replace("\n", " 1+\n")),
    "unsorted": CLEAN.replace(PEAKS, "300.125 30\n100.5 10\n200.25 20.5\n"),
    "repeated m/z": CLEAN.replace(PEAKS, "100.5 10\n200.25 8\n300.125 30\n200.25000001 12.5\n"),
    "vendors' keys": CLEAN.replace("CHARGE", "1/K0=0.91\n_DISTILLER_RAWFILE[0]={1}a=b\nCHARGE"),
    "zero intensity": CLEAN.replace(PEAKS, PEAKS + "400 0\n"),
    "no last line end": CLEAN.rstrip(),
}


@pytest.mark.parametrize("way", SAVED_AS)
def test_however_it_was_saved(read, way):
    (spectrum,) = read(SAVED_AS[way])
    assert spectrum.mz.tolist() == [100.5, 200.25, 300.125]
    assert spectrum.intensity.tolist() == [10, 20.5, 30]
    assert (spectrum.title, spectrum.precursor_mz) == ("café", 500.25)
    assert (spectrum.charges, spectrum.retention_time) == ((2,), 61.5)


def test_uneven_lines_cannot_shift_the_columns(read):
    (spectrum,) = read(entry(peaks="100.5 10 1\n200.25\n"))
    assert spectrum.mz.tolist() == [100.5, 200.25]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CLEAN + CLEAN[:70], "line 10: is cut short"),
        (CLEAN + "BEGIN I", "is cut short"),
        (CLEAN[:-9] + CLEAN, "BEGIN IONS has no END IONS"),
        ("COM=nothing\n", "holds no spectra"),
        ("", "is empty"),
    ],
)
def test_faults_are_named(read, text, message):
    with pytest.raises(InputError, match=message) as raised:
        read(text, "run.mgf")
    assert raised.value.file.endswith("run.mgf")


@pytest.mark.parametrize(
    ("bad", "fault"),
    [
        *((entry(peaks=f"100 {word}\n"), "neither") for word in ("abc", "nan", "-inf", "1.#QNAN")),
        (entry(peaks="100 1e999\n"), "not a finite number"),
        (entry(peaks="100-2 3\n"), "neither a peak"),
        (entry(peaks="100 2\n200 1e\n"), "neither a peak"),
        (entry("CHARGE=two"), "'two' is not a charge"),
        (entry("PEPMASS=heavy"), "'heavy' is not a number"),
    ],
)
def test_a_bad_value_costs_its_spectrum_alone(read, caplog, bad, fault):
    spectra = read(CLEAN + bad + CLEAN)
    assert [len(spectrum.mz) for spectrum in spectra] == [3, 0, 3]
    assert fault in spectra[1].fault
    assert "1 of 3 spectra cannot be read. The first is spectrum 2" in caplog.text
    assert "from line 10" in caplog.text


def test_the_first_of_several_precursors_leads(read, caplog):
    (spectrum,) = read(entry("PEPMASS=582.3 100 2+", "PEPMASS=581.9 50 3+", "CHARGE=3+"))
    assert (spectrum.precursor_mz, spectrum.charges) == (582.3, (2,))
    assert spectrum.selected_mz == (582.3, 581.9)
    assert "several PEPMASS lines" in caplog.text


@pytest.mark.parametrize(
    "text", [entry("PEPMASS=1000", "CHARGE=Mr"), "CHARGE=Mr\n" + entry("PEPMASS=1000")]
)
def test_a_neutral_mass_is_not_taken_for_an_mz(read, text):
    (spectrum,) = read(text)
    assert (spectrum.precursor_mz, spectrum.charges) == (pytest.approx(1001.007276), (1,))


@pytest.mark.parametrize("field", ["1/K0=0.91", "ION_MOBILITY=500.25 0.91"])
def test_a_precursors_mobility_is_kept(read, field):
    (spectrum,) = read(entry(field))
    assert (spectrum.mobility, spectrum.ion_mobility) == (0.91, False)


def test_what_is_written_reads_back_across_blocks(tmp_path, run):
    spectra = run[1:] * 400
    write_mgf(tmp_path / "a.mgf", spectra)
    assert (tmp_path / "a.mgf").stat().st_size > 2**20
    for written, back in zip(spectra, read_spectra(tmp_path / "a.mgf"), strict=True):
        assert back.mz.tolist() == written.mz.tolist()
        assert (back.charges, back.precursor_mz) == (written.charges, written.precursor_mz)
        assert (back.polarity == "negative") == (written.polarity == "negative")
