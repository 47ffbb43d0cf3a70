"""A results folder of the last release lacks the new tables and columns, and still opens."""

import tarfile
from pathlib import Path

import pytest

from pepbayes.commands.plot import command as plot
from pepbayes.config.report import ReportOptions, ReportSettings
from pepbayes.io.provenance import PROVENANCE
from pepbayes.stages.report.write_report import write_report

STUDY = Path(__file__).parents[1] / "compatibility/releases/28159cd/study.tar.xz"


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    folder = tmp_path_factory.mktemp("release")
    with tarfile.open(STUDY) as archive:
        archive.extractall(folder, filter="data")
    return folder


def test_its_report_is_written_and_drawn(study, open_page):
    write_report(study / PROVENANCE, study / "new.html", ReportOptions().select(ReportSettings))
    reader = open_page(study / "new.html")
    for tab, panel in (("sequencing", "spectrum"), ("quantification", "fit"), ("cohort", "peak")):
        reader.open(tab)
        assert reader.traces(f"#{panel}")
    assert "recalibrated" not in reader.open("methods").locator(".prose").inner_text()


def test_its_cohort_is_plotted(study):
    plot(study, study / "volcano.svg", figure="volcano")
    assert "log2 fold change, disease1 - control" in (study / "volcano.svg").read_text()
