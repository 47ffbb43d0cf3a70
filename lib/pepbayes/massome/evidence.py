"""Say in words why a peak may be a protein."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from pepbayes.chemistry.elements import PROTON
from pepbayes.massome.answers import Naming, PeakName
from pepbayes.massome.closeness import MAX_GO_BETWEEN_DEGREE
from pepbayes.massome.families import MAX_RUNGS
from pepbayes.massome.index import Index

_LIKELY = 0.2
_MAX_LISTED, _MAX_RELATIONS = 4, 2


def describe_form(index: Index, answer: PeakName) -> str:
    """Such as: chain 'Platelet factor 4' (residues 32-101) with 2 disulfides."""
    offset = int(index.offsets[answer.protein])
    first, last = index.piece_bounds[answer.protein : answer.protein + 2]
    pieces = index.pieces[first:last]
    front, back = answer.start - pieces["start"], pieces["end"] - answer.end
    lost = np.where((front >= 0) & (back >= 0), front + back, np.inf)
    nearest = int(np.argmin(lost)) if len(lost) else 0
    if len(lost) and lost[nearest] <= min(2 * MAX_RUNGS, answer.end - answer.start):
        sides = (("N", int(front[nearest])), ("C", int(back[nearest])))
        cut = " and ".join(_counted(n, f"{side}-terminal residue") for side, n in sides if n)
        what = index.piece_labels[first + nearest] + (f" less {cut}" if cut else "")
    else:
        what = "fragment"
    extras = [_counted(answer.bonds, "disulfide") if answer.bonds else "", answer.variant]
    carrying = " and ".join(filter(None, extras))
    where = f"residues {answer.start - offset + 1}-{answer.end - offset}"
    return f"{what} ({where})" + (f" with {carrying}" if carrying else "")


class Explainer:
    """Sentences for the answers of one naming."""

    def __init__(self, index: Index, naming: Naming, sequenced: np.ndarray) -> None:
        self._index, self._naming, self._sequenced = index, naming, sequenced
        self._peaks = naming.calibration.peaks
        self._levels = np.sort(index.levels[index.levels > 0])
        self._likely: dict[int, PeakName] = {}
        self._by_protein, self._linked = defaultdict(list), defaultdict(list)
        for peak, answers in enumerate(naming.answers):
            if answers and (answers[0].probability or 0) >= _LIKELY:
                self._likely[peak] = answers[0]
                self._by_protein[answers[0].protein].append(peak)
        for one, other in self._peaks.links.tolist():
            self._linked[one].append(other)
            self._linked[other].append(one)

    def error_ppm(self, peak: int, answer: PeakName) -> float:
        """What is left of the mass error once the cohort's drift is taken off."""
        calculated = answer.mass / answer.charge + PROTON
        return float(1e6 * (self._naming.calibration.corrected_mz[peak] / calculated - 1))

    def words(self, peak: int, answer: PeakName) -> str:
        charge = f" at charge {answer.charge}" if answer.charge > 1 else ""
        sd = 1e6 * self._naming.calibration.sd[peak]
        parts = [
            describe_form(self._index, answer) + charge,
            f"{self.error_ppm(peak, answer):+.0f} ppm after drift (SD {sd:.0f})",
        ]
        if answer.probability is not None:
            parts += [*self._kin(peak, answer), *self._partners(peak, answer), *self._prior(answer)]
        elif answer.distance is not None:
            parts.append(f"{_counted(answer.distance, 'step')} from a dependent peak's candidate")
        return "; ".join(parts)

    def _kin(self, peak: int, answer: PeakName) -> Iterator[str]:
        groups = defaultdict(list)
        for other in self._by_protein[answer.protein]:
            if other != peak:
                groups[_kinship(answer, self._likely[other])].append(other)
        for (_, relation), others in sorted(groups.items())[:_MAX_RELATIONS]:
            others.sort(key=lambda other: -self._peaks.strength[other])
            shown = ", ".join(f"{self._peaks.mz[k]:.1f}" for k in sorted(others[:_MAX_LISTED]))
            more = len(others) - _MAX_LISTED
            yield f"{relation} m/z {shown}" + (f" and {more} more" if more > 0 else "")

    def _partners(self, peak: int, answer: PeakName) -> Iterator[str]:
        index, network = self._index, self._index.network
        own = network.partners(answer.protein)
        for other in self._linked[peak]:
            if other not in self._likely:
                continue
            protein = self._likely[other].protein
            whose = f"{index.label(protein)}, the likely name of dependent m/z"
            whose += f" {self._peaks.mz[other]:.1f}"
            if protein == answer.protein:
                yield f"depends on m/z {self._peaks.mz[other]:.1f}, of the same protein"
            elif network.sources_of(answer.protein, protein):
                yield f"interacts with {whose}"
            elif len(shared := np.intersect1d(own, network.partners(protein))):
                between = shared[np.argmin(network.degrees[shared])]
                if network.degrees[between] <= MAX_GO_BETWEEN_DEGREE:
                    yield f"shares the partner {index.label(between)} with {whose}"

    def _prior(self, answer: PeakName) -> Iterator[str]:
        if count := round(self._sequenced[answer.protein]):
            yield f"{_counted(count, 'peptide')} of it sequenced in this run"
        if level := self._index.levels[answer.protein]:
            rank = len(self._levels) - np.searchsorted(self._levels, level, "right") + 1
            yield f"number {rank} of {len(self._levels)} in abundance"
        elif len(self._levels):
            yield "not in the abundance table"


def _kinship(one: PeakName, other: PeakName) -> tuple[int, str]:
    front, back = abs(one.start - other.start), abs(one.end - other.end)
    if not (front or back):
        differs = "at another charge" if one.charge != other.charge else "otherwise modified"
        return 0, f"seen {differs} at"
    if min(front, back) == 0 and max(front, back) <= MAX_RUNGS:
        return 1, "in a ladder with"
    if {one.start, one.end} & {other.start, other.end}:
        return 2, "shares a cleavage site with"
    return 3, "the protein is also likely at"


def _counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"
