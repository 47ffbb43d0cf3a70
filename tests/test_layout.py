"""The shape that docs/architecture.md promises."""

import re
from collections import defaultdict
from pathlib import Path

import pytest

CHECKOUT = Path(__file__).resolve().parents[1]
PACKAGE = CHECKOUT / "lib/pepbayes"
RULES = {
    name: body
    for path in CHECKOUT.glob("rules/*.smk")
    for name, body in re.findall(
        r"^(?:rule|checkpoint) (\w+):\n((?: .*\n|\n)*)", path.read_text(), re.MULTILINE
    )
}
JOBS = sorted(name for name, body in RULES.items() if "script:" in body)


@pytest.mark.parametrize("name", JOBS)
def test_a_job_has_one_name(name):
    assert f'"../scripts/{name}.py"' in RULES[name]
    assert re.search(rf'\*\*job\(\s*"{name}"', RULES[name])
    assert f'"logs/{name}' in RULES[name]
    [module] = PACKAGE.glob(f"stages/**/{name}.py")
    dotted = ".".join(module.relative_to(PACKAGE.parent).with_suffix("").parts)
    assert (CHECKOUT / f"scripts/{name}.py").read_text() == (
        f"from {dotted} import {name}\nfrom pepbayes.workflow.job import run\n\n"
        f"run(snakemake, {name})\n"
    )


def test_every_script_has_a_rule():
    assert sorted(path.stem for path in CHECKOUT.glob("scripts/*.py")) == JOBS


def test_a_branch_holds_its_plan_its_warm_up_and_its_jobs():
    modules = {path.relative_to(PACKAGE) for path in PACKAGE.glob("stages/*/*.py")}
    allowed = {*JOBS, "__init__", "plan", "kernels"}
    assert sorted(str(path) for path in modules if path.stem not in allowed) == []


def test_rules_hold_no_branches():
    for path in CHECKOUT.glob("rules/*.smk"):
        code = re.sub(r'""".*?"""|#[^\n]*', "", path.read_text(), flags=re.DOTALL)
        assert not re.search(r"\bif\b", code), path.name


def test_no_two_public_classes_share_a_name():
    homes = defaultdict(list)
    for path in PACKAGE.rglob("*.py"):
        for name in re.findall(r"^class ([A-Z]\w*)", path.read_text(), re.MULTILINE):
            homes[name].append(str(path.relative_to(PACKAGE)))
    assert {name: paths for name, paths in homes.items() if len(paths) > 1} == {}
