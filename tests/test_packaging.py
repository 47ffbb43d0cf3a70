import re
import subprocess
import sys
import tomllib
import zipfile
from pathlib import Path

import yaml
from packaging.requirements import Requirement

import pepbayes

CHECKOUT = Path(__file__).resolve().parents[1]
PROJECT = tomllib.loads((CHECKOUT / "pyproject.toml").read_text())["project"]
SOURCES = list((CHECKOUT / "lib").rglob("*.py"))


def python(*arguments):
    done = subprocess.run(
        [sys.executable, *arguments], cwd=CHECKOUT, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_the_references_the_schema_and_the_environment_are_current():
    python("tools/generate.py", "--check")


def test_the_lock_file_meets_every_requirement_but_training():
    lock = (CHECKOUT / "requirements.lock").read_text()
    locked = dict(re.findall(r"^([\w-]+)==(\S+)", lock, re.MULTILINE))
    extras = PROJECT["optional-dependencies"]
    for need in map(Requirement, [*PROJECT["dependencies"], *extras["dev"], *extras["slurm"]]):
        assert locked.get(need.name, "none") in need.specifier or not need.specifier, need
        assert need.name in locked, f"run `make lock` for {need}"
    assert "torch" not in locked


def test_the_citation_has_this_version():
    assert (
        yaml.safe_load((CHECKOUT / "CITATION.cff").read_text())["version"] == pepbayes.__version__
    )


def test_the_wheel_holds_the_workflow_and_the_packages_data(tmp_path):
    python("-m", "hatchling", "build", "--target", "wheel", "--directory", tmp_path)
    held = set(zipfile.ZipFile(next(tmp_path.glob("*.whl"))).namelist())
    places = {"lib/pepbayes": "pepbayes"}
    places |= {name: f"pepbayes/bundled/{name}" for name in ("rules", "scripts", "config", "envs")}
    for source, target in places.items():
        files = (path for path in (CHECKOUT / source).rglob("*.*") if path.suffix != ".pyc")
        assert {f"{target}/{path.relative_to(CHECKOUT / source)}" for path in files} <= held
    assert "pepbayes/bundled/Snakefile" in held


def test_the_command_starts_without_the_heavy_libraries():
    loaded = python("-c", "import sys, pepbayes.cli; pepbayes.cli.build_app(); print(*sys.modules)")
    assert not {"numba", "pandas", "scipy", "sklearn", "snakemake", "torch"} & set(loaded.split())


def test_every_public_name_loads_and_is_documented():
    page = (CHECKOUT / "docs/api.md").read_text()
    for name in pepbayes.__all__:
        assert getattr(getattr(pepbayes, name), "__name__", "SNAKEFILE") == name
        assert f"`{name}" in page


def test_nothing_is_unpickled():
    unpickling = re.compile(
        r"(import|from) (c?pickle|joblib|dill|shelve)|allow_pickle=True|torch\.load"
    )
    assert [path for path in SOURCES if unpickling.search(path.read_text())] == []


def test_links_between_the_docs_lead_somewhere():
    for page in [CHECKOUT / "README.md", *(CHECKOUT / "docs").rglob("*.md")]:
        prose = re.sub(r"```.*?```|`[^`\n]*`", "", page.read_text(), flags=re.DOTALL)
        for target in re.findall(r"\]\((?!http)([^)#]+)", prose):
            assert (page.parent / target).exists(), f"{page.name} links to {target}"
