import hashlib
import os
import time

import pytest

from pepbayes.errors import InputError
from pepbayes.io import checksums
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


def test_the_checksum_follows_a_file_within_a_folder(tmp_path):
    before = user_file("other").sha256
    (tmp_path / "other/a.mgf").write_text("xy")
    assert user_file("other").sha256 != before


def test_a_missing_file_says_where_it_was_looked_for():
    with pytest.raises(InputError, match=r"looked for in .*other\. Did you mean 'a\.mgf'"):
        user_file("other/A.MGF")
    with pytest.raises(InputError, match="no file matches"):
        match_files(["*.mzML"])


def test_a_remembered_checksum_yields_to_a_file_of_the_same_size_and_date(tmp_path, monkeypatch):
    monkeypatch.setattr(checksums, "_CLOCK_TICK_SECONDS", 0.02)
    checksums.REMEMBERED.mkdir(parents=True)
    for content in (b"a" * 2**19, b"b" * 2**19):
        (tmp_path / "big").write_bytes(content)
        os.utime("big", (1e9, 1e9))
        time.sleep(0.03)
        assert user_file("big").sha256 == hashlib.sha256(content).hexdigest()
    assert len(list(checksums.REMEMBERED.iterdir())) == 2
    monkeypatch.delattr(hashlib, "file_digest")
    assert user_file("big").sha256 == hashlib.sha256(content).hexdigest()


def test_a_pipe_is_refused_and_not_waited_for():
    os.mkfifo("pipe")
    with pytest.raises(InputError, match="not an ordinary file"):
        user_file("pipe")
