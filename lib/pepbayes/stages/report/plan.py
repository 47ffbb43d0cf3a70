"""What the report reads besides the result tables."""

from collections.abc import Mapping
from dataclasses import dataclass

from pepbayes.config.report import ReportOptions
from pepbayes.io.schemas.sequence import SCORE_TRACES_FILE
from pepbayes.stages.plan import Plan, Run
from pepbayes.stages.sequence.plan import SequencePlan

REPORT = "results/report.html"


@dataclass(frozen=True, kw_only=True)
class ReportPlan(Plan):
    stores: Mapping[str, str]
    """Where the sequenced spectra of each file are."""

    @property
    def intermediates(self) -> list[str]:
        return [*self.stores.values(), SCORE_TRACES_FILE] if self.stores else []


def plan(options: ReportOptions, run: Run) -> ReportPlan:
    sequencing = run.upstream.get("sequence")
    stores = sequencing.stores if isinstance(sequencing, SequencePlan) else {}
    return ReportPlan(results=[REPORT], stores=stores)
