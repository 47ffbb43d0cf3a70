"""Blanks that are not blank: carry-over, a contaminated solvent, or native in the standard."""

import math
from collections.abc import Sequence

from pepbayes.quantification.assay import Assay, AssayWell
from pepbayes.quantification.observations import DETECTED

_CLEAR_OF_BLANK = 5.0
"""Guidelines for bioanalysis allow a blank a fifth of the lowest amount that is reported."""
_MOST_WARNINGS = 5


def blank_warning(
    target: str, samples: Sequence[str], wells: Sequence[AssayWell], assay: Assay, unit: str | None
) -> str | None:
    """Of the blank that shows most of the target, if any shows it. Amounts are as measured."""
    responses = [well.response.estimate for well in wells]
    values = [(assay.line.amount(each) if assay.line else each).value for each in responses]
    showing = [
        (value, sample)
        for sample, well, value in zip(samples, wells, values, strict=True)
        if well.is_blank
        and well.response.status in (*DETECTED, "weak_standard")
        and (value > assay.lod or well.response.status != "below_loq" or math.isnan(assay.lod))
        and value > 0
    ]
    if not showing:
        return None
    value, sample = max(showing)
    amount = f"{value:.3g} {unit or ''}".strip()
    limit = f", over the LOQ of {assay.loq:.3g}" if value > assay.loq else ""
    doubtful = sum(
        well.role == "unknown" and well.response.status == "ok" and each < _CLEAR_OF_BLANK * value
        for well, each in zip(wells, values, strict=True)
    )
    return (
        f"The blank {sample[:40]!r} shows {target[:40]!r} at {amount}{limit}. Look for "
        f"carry-over or contamination: {doubtful} of the unknowns hold under five times that."
    )


def first_few(warnings: Sequence[str]) -> list[str]:
    """A dirty blank in a study of thousands of targets must not bury the other warnings."""
    rest = len(warnings) - _MOST_WARNINGS
    more = f"Blanks show {rest} more targets: see 'accepted' in the table quantities."
    return [*warnings[:_MOST_WARNINGS], *[more] * (rest > 0)]
