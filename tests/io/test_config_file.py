import pytest

from pepbayes.errors import ConfigError
from pepbayes.io.config_file import read_config

CLEAN = "seed: 2\nsequence:\n  spectra: ['é 1.mgf', b.mgf]\n"


def read(tmp_path, content):
    (tmp_path / "config").write_bytes(content.encode() if isinstance(content, str) else content)
    return read_config(tmp_path / "config")


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        CLEAN.replace("\n", "\r\n").encode("utf-16"),
        CLEAN.encode("cp1252"),
        CLEAN.replace("  ", "\t").replace(": ", ":\t"),
        CLEAN.replace("  ", "\u00a0\u00a0"),
        CLEAN.replace("'é 1.mgf'", "\u201cé 1.mgf\u201d"),
        '{"seed": 2,\n\t"sequence": {"spectra": ["é 1.mgf", "b.mgf"]}}',
    ],
)
def test_however_it_was_saved(tmp_path, content):
    assert read(tmp_path, content) == {"seed": 2, "sequence": {"spectra": ["é 1.mgf", "b.mgf"]}}


def test_names_that_yaml_would_convert_stay_text(tmp_path):
    names = ["001", "no", "1:30", "2024-05-01"]
    assert read(tmp_path, f"a: [{', '.join(names)}]") == {"a": names}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN + "seed: 3\n", "line 4: 'seed' is given twice"),
        ("sequence:\n  spectra: *.mgf\n", "line 2: not valid YAML"),
        ("seed: !!python/name:math.pi\n", "not valid YAML"),
        ("just words", "no `key: value` lines"),
        ("[" * 5000, "not YAML"),
        (
            "a0: &a0 x\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}]\n" for n in range(60)),
            "limit",
        ),
    ],
    ids=["twice", "star", "tag", "words", "deep", "aliases"],
)
def test_faults_are_named(tmp_path, content, message):
    with pytest.raises(ConfigError, match=message):
        read(tmp_path, content)
