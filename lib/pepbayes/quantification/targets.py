"""What is to be measured."""

from collections.abc import Iterable
from dataclasses import dataclass

from pepbayes.chemistry.ions import Ion


@dataclass(frozen=True, slots=True)
class Target:
    """An ion with a name."""

    name: str
    ion: Ion
    natives: tuple[str, ...] = ()
    """The targets that this one is a standard for."""
    retention_time: float | None = None
    """Seconds. Without one, it is measured in the mean of all the selected scans."""
    free_enrichment: bool = False
    """Whether the ion's enrichment is to be fitted in each spectrum."""


def standards_by_native(targets: Iterable[Target]) -> dict[str, list[Target]]:
    """The standards of each native that has any."""
    standards: dict[str, list[Target]] = {}
    for target in targets:
        for native in target.natives:
            standards.setdefault(native, []).append(target)
    return standards
