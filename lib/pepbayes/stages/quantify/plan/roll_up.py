"""Whether peptides are rolled up to proteins, and from which tables."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

from pepbayes.io.schemas.proteins_quantified import MSSTATS_FILE, PROTEIN_QUANTITIES
from pepbayes.stages.plan import result_files

_GROUPS = ("results/proteins.parquet", "results/protein_peptides.parquet")
_SCANS = "results/reporter_scans.parquet"
_AREAS = ("results/replicates.parquet", "results/targets.parquet")


@dataclass(frozen=True)
class RollUpPlan:
    """Without the groups of `sequence`, the job makes its own from another engine's proteins."""

    proteins: Sequence[str]
    protein_peptides: Sequence[str]
    measured: Sequence[str]
    """What MSstats' table is made of."""

    @property
    def results(self) -> list[str]:
        return [*result_files(PROTEIN_QUANTITIES.name), MSSTATS_FILE]


def plan_roll_up(results: Collection[str], sequenced: Collection[str] | None) -> RollUpPlan | None:
    """Given the results of `quantify` so far, and of `sequence` if the peptides are its own."""
    if "results/peptide_quantities.parquet" not in results:
        return None
    measured = [_SCANS] if _SCANS in results else _AREAS
    if sequenced is None:
        return RollUpPlan([], [], measured)
    return RollUpPlan(_GROUPS[:1], _GROUPS[1:], measured) if _GROUPS[0] in sequenced else None
