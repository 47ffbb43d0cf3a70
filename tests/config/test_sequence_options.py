"""The section `sequence`, and its plan."""

import json

import pytest

from pepbayes.config.validation import validate_config
from pepbayes.errors import PepbayesError
from pepbayes.stages.sequence.plan.chunks import chunk_count
from pepbayes.stages.study import plan_study


@pytest.fixture
def planned(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("a/run.mgf", "b/run.mgf", "b/001.mzML.gz"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).touch()
    return lambda **given: plan_study(validate_config({"sequence": {"spectra": "*/*"} | given}))


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"enzyme": "tripsin"}, "Did you mean 'trypsin'"),
        ({"variable_modifications": ["Oxidatoin:M"]}, "Did you mean 'Oxidation'"),
        ({"model": "lewiss"}, "Did you mean 'lewis'"),
        ({"model": "models/mine.npz"}, "does not exist"),
        ({"candidates": "pepnov"}, "Did you mean 'pepnovo'"),
        ({"candidates": {"file": "x"}}, "Did you mean 'files'"),
        ({"candidates": "pepnovo", "pepnovo": {"executable": "absent"}}, "was not found"),
        ({"threshold": "levis"}, "Did you mean 'lewis'"),
        ({"precursor_tolerance": "20 Da"}, "limit of 5 Da"),
        ({"fragment_tolerance": 0.5}, "is not a tolerance"),
        ({"samples": "runs.tsv"}, "not both"),
        ({"variable_modifications": ["Carbamidomethyl (C)"]}, "both fixed and variable"),
        ({"variable_modifications": ["-50:G"]}, "would weigh less"),
    ],
)
def test_faults_are_refused_before_any_job(planned, given, message):
    with pytest.raises(PepbayesError, match=message):
        planned(**given)


def test_defaults_follow_the_model_and_the_preset(planned):
    learned, lewis, offei, hla = (
        planned(**given).plans["sequence"].options
        for given in (
            {},
            {"model": "lewis"},
            {"model": "lewis", "binning": "offei", "precursor_tolerance": "10 ppm"},
            {"preset": "hla", "max_length": 11},
        )
    )
    assert [each.threshold_method for each in (learned, lewis, offei)] == ["none", "lewis", "none"]
    searches = [each.search() for each in (learned, lewis, offei)]
    assert [str(each.precursor_tolerance) for each in searches] == ["20 ppm", "0.5 Da", "10 ppm"]
    assert (hla.enzyme, hla.fixed_modifications, hla.min_length, hla.max_length) == (
        "none",
        (),
        8,
        11,
    )
    for options in (lewis, offei, hla):
        saved = json.loads(options.model_dump_json())
        assert validate_config({"sequence": saved}).sequence == options


def test_idle_options_draw_warnings(planned):
    study = planned(published={"steps": 5}, threshold={"peaks": 7}, binning={"width": 2})
    assert [text.count("has no effect") for text in study.warnings] == [1, 1, 1]


def test_samples_come_from_names_or_from_the_sheet(planned, tmp_path):
    sources = planned().plans["sequence"].files
    assert [source.sample for source in sources] == ["a/run.mgf", "001", "b/run.mgf"]
    sheet = tmp_path / "b/runs.csv"
    sheet.write_text(
        "Sample,File,Enzyme,Instrument\nNA,run.mgf,Lys-C,Ion trap\n=1,../a/run.mgf,,\n"
    )
    plan = planned(spectra=[], samples="b/runs.csv").plans["sequence"]
    assert plan.sample_of == {"run.mgf": "NA", "../a/run.mgf": "=1"}
    first, second = (plan.searches[batch] for batch in plan.batch_of.values())
    assert (first.instrument, first.enzyme, second.enzyme) == ("ion_trap", "Lys-C", "trypsin")
    sheet.write_text("sample,file,enzyme\nx,run.mgf,Lis-C\n")
    with pytest.raises(PepbayesError, match=r"line 2, column 'enzyme'.*Lys-C"):
        planned(spectra=[], samples="b/runs.csv")


def test_chunks_fill_cores_without_thousands_of_jobs():
    assert [chunk_count(seconds, 3) for seconds in (1, 20, 140, 1400, 1e7)] == [1, 2, 4, 8, 256]
    assert [chunk_count(seconds, 40) for seconds in (1400, 14_000)] == [1, 6]
