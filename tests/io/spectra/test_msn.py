import pytest

TEXT = (
    "H\tExtractor\tx\n"
    "S\t0017\t0017\t500.25\nI\tRTime\t1.5\nZ\t2\t999.49\nZ\t3\t1498.74\n100.5 10\n200.25 20\n"
    "S\t18\t18\t0\nZ\t2\t999.4927\n"
    "S\t19\t19\n300.5 0\n300.75 7\n"
)


def test_fields_and_a_precursor_known_only_by_its_mass(read):
    first, second, survey = read(TEXT)
    assert (first.scans, first.precursor_mz, first.charges) == ("17", 500.25, (2, 3))
    assert (first.retention_time, first.mz.tolist()) == (90, [100.5, 200.25])
    assert second.precursor_mz == pytest.approx(500.25, abs=1e-4)
    assert (survey.index, survey.ms_level, survey.intensity.tolist()) == (2, 1, [0, 7])


def test_a_bad_value_costs_its_scan_alone(read):
    spectra = read(TEXT.replace("200.25 20", "200.25 x"))
    assert [bool(each.fault) for each in spectra] == [True, False, False]
