import pytest

from pepbayes.errors import InputError
from pepbayes.io.user_files import match_files, relative_to, user_file


@pytest.fixture(autouse=True)
def study(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("run [1]/a.mgf", "run [1]/b {x}.mgf", "other/a.mgf", "other/sheet.tsv"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text("x")


def test_patterns_match_in_order_and_each_file_once():
    files = match_files(["run [1]/*.mgf", "**/a.mgf", "./other/a.mgf"])
    assert [file.given for file in files] == ["run [1]/a.mgf", "run [1]/b {x}.mgf", "other/a.mgf"]


def test_paths_start_from_the_sheet_or_the_input_directory():
    sheet = user_file("other/sheet.tsv")
    assert user_file("..\\run [1]\\a.mgf", sheet=sheet).path == "other/../run [1]/a.mgf"
    with relative_to("other"):
        assert [file[:2] for file in match_files(["*.mgf"])] == [("a.mgf", "other/a.mgf")]


def test_the_stamp_follows_a_file_within_a_folder(tmp_path):
    before = user_file("other").stamp
    (tmp_path / "other/a.mgf").write_text("xy")
    assert user_file("other").stamp != before


def test_a_missing_file_says_where_it_was_looked_for():
    with pytest.raises(InputError, match=r"looked for in .*other\. Did you mean 'a\.mgf'"):
        user_file("other/A.MGF")
    with pytest.raises(InputError, match="no file matches"):
        match_files(["*.mzML"])
