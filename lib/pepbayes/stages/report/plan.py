"""What the report reads besides the result tables."""

from collections.abc import Sequence
from dataclasses import dataclass

from pepbayes.config.report import ReportOptions, ReportSettings
from pepbayes.io.schemas.sequence import SCORE_TRACES_FILE
from pepbayes.io.stores import STORES_FILE
from pepbayes.stages.plan import Plan, Run

REPORT = "results/report.html"


@dataclass(frozen=True, kw_only=True)
class ReportPlan(Plan):
    settings: ReportSettings
    intermediates: Sequence[str]
    """The files in `work` that it reads."""


def plan(options: ReportOptions, run: Run) -> ReportPlan:
    sequenced = [STORES_FILE, SCORE_TRACES_FILE] if "sequence" in run.upstream else []
    return ReportPlan(
        results=[REPORT], settings=options.select(ReportSettings), intermediates=sequenced
    )
