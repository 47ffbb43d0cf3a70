"""One colour for each group, in every figure of a run."""

from pepbayes.io.schemas import cohort, quantify
from pepbayes.io.schemas.proteins_quantified import PROTEIN_QUANTITIES
from pepbayes.io.schemas.reporters import REPORTER_CHANNELS
from pepbayes.report.contents import PAGE_ITEMS
from pepbayes.report.results import Row, RunResults

BLUE, RED, GREY, INK = "#1f6fb2", "#c8412f", "#a7b1bb", "#1c2733"
PALETTE = (
    *(BLUE, "#e07b1a", "#1b9a77", "#b0509e", "#7a62c9"),
    *("#55aee0", "#8c6d31", RED, "#7f9a1e", "#5c6b7a"),
)


def group_order(results: RunResults) -> list[str]:
    """The reference class, the other classes and groups by name, then the roles of the rest."""
    references = results[cohort.DIFFERENCES].columns("reference")["reference"][:1]
    groups = set(results[cohort.MATRIX].columns("class")["class"])
    roles = set(results[quantify.CALIBRATION_POINTS].columns("role")["role"])
    for schema in (quantify.SPECTRUM_QC, PROTEIN_QUANTITIES, REPORTER_CHANNELS):
        for row in results[schema].rows("group role"):
            (groups if row["group"] else roles).add(row["group"] or row["role"])
    names = [*references, *sorted(groups - {None}), *sorted(roles - {None})]
    return [name for name in dict.fromkeys(names) if name is not None]


def colour(place: int) -> str:
    return PALETTE[place % len(PALETTE)]


def page_block(groups: list[str]) -> Row:
    """What the scripts of every page with figures need first."""
    return {"colours": PALETTE, "groups": groups, "pageItems": PAGE_ITEMS}
