"""An ion as each kind of scan sees it, and the choice among those."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from pepbayes.quantification.lc.peaks import Elution, Peak
from pepbayes.quantification.lc.probes import Accuracy, Probes
from pepbayes.quantification.lc.sweep import Block

WIDE_REACH_S = 240.0
"""How far a tail, or a taller peak of the same ion, is looked for where scans are cheap to hold."""


class Sighted(NamedTuple):
    """A peak, in the scans of one kind."""

    elution: Elution
    peak: Peak


class Scene(NamedTuple):
    """The held scans, and how to read them."""

    blocks: Sequence[Block]
    accuracy: Callable[[Block], Accuracy]
    width_s: float
    """Of a typical elution peak, at half height."""

    def views(self, family: Sequence[Probes], time: float, reach: float) -> list[Elution]:
        """One for each kind of scan that covers the whole family; failing that, each member.

        An ion trap is used only where no better analyser looked.
        """
        lines = [mz for probes in family for mz in probes.lines[:2]]
        found = [block.stretch(min(lines), max(lines), time, reach) for block in self.blocks]
        stretches = [each for each in found if each]
        if not stretches and len(family) > 1:
            return [view for probes in family for view in self.views([probes], time, reach)]
        resolving = [each for each in stretches if not each.block.kind.is_ion_trap]
        return [
            Elution(each, family, self.accuracy(each.block), self.width_s)
            for each in resolving or stretches
        ]


def clearest(views: Sequence[Elution], chosen: Sighted, width_s: float) -> Sighted:
    """The same peak where it is best measured.

    That is in the scans that rank first, if it is strong in them, and among those, such as FAIMS
    voltages, where it is tallest. The choice then hardly differs from run to run.
    """
    time, same = chosen.peak.time, [chosen]
    for view in (view for view in views if view is not chosen.elution):
        peak = view.peak_under(time)
        if peak and peak.is_plausible and abs(peak.time - time) < width_s:
            same.append(Sighted(view, peak))
    return min(same, key=_standing)


def peak_under(views: Sequence[Elution], time: float, width_s: float) -> Sighted | None:
    """The peak of which a spectrum was taken at this time."""
    under = [Sighted(view, peak) for view in views if (peak := view.peak_under(time))]
    seen = [each for each in under if each.peak.likeness.scans > 1]
    best = max(seen, key=lambda each: (each.peak.is_plausible, each.peak.height), default=None)
    return clearest(views, best, width_s) if best else None


def peaks_near(views: Sequence[Elution], time: float, reach: float) -> list[Sighted]:
    return [
        Sighted(view, peak) for view in views for peak in view.peaks(time - reach, time + reach)
    ]


def _standing(sighted: Sighted) -> tuple[bool, tuple[bool, float], float]:
    elution, peak = sighted
    return not peak.is_strong, elution.stretch.block.kind.rank, -peak.height
