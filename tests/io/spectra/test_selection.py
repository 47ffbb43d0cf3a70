from dataclasses import replace

import pytest

from pepbayes.errors import InputError
from pepbayes.io.spectra.selection import Selection


@pytest.fixture
def plate(run):
    spots = ["0_A1", "0_A1", "0_A10", "plate.B02", "C3", "C4"]
    return [replace(spectrum, spot=spot) for spectrum, spot in zip(run, spots, strict=True)]


@pytest.mark.parametrize(
    ("spot", "scans", "indices"),
    [
        ("A1", "", [0, 1]),
        ("a01", "12", [1]),
        ("0_A10", "", [2]),
        ("B2", "", [3]),
        ("", "12-13, 16", [1, 2, 5]),
        ("", "15.0", [4]),
    ],
)
def test_spots_and_scans(plate, spot, scans, indices):
    assert [s.index for s in Selection.parse(spot, scans).select(plate, "f")] == indices


@pytest.mark.parametrize(
    ("spot", "scans", "message"),
    [
        ("", "", r"holds several spots \(0_A1, 0_A10"),
        ("D9", "", "has no spot 'D9'. Its spots are 0_A1, 0_A10"),
        ("", "1-5", "has no scans 1-5. Its scans are 11-16"),
    ],
)
def test_nothing_is_averaged_or_dropped_in_silence(plate, spot, scans, message):
    with pytest.raises(InputError, match=message):
        list(Selection.parse(spot, scans).select(plate, "f"))


@pytest.mark.parametrize("scans", ["5-2", "1-Mar", "all"])
def test_unreadable_scans(scans):
    with pytest.raises(ValueError, match="is not a list of scans"):
        Selection.parse(scans=scans)
