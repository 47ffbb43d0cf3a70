"""The targets of an assay, arranged into the groups that are measured in the same scans."""

from collections.abc import Iterable, Sequence
from functools import cache, cached_property, lru_cache
from typing import NamedTuple

from pepbayes.quantification.clusters import Cluster, Envelope
from pepbayes.quantification.estimator import Estimator
from pepbayes.quantification.lc.probes import Probes
from pepbayes.quantification.targets import Target

_NEAR_ISOTOPES = 1.5


class Group(NamedTuple):
    targets: Sequence[Target]
    clusters: Sequence[Cluster]


class Family(NamedTuple):
    """A native with its standards, which share an elution peak."""

    targets: Sequence[Target]
    probes: Sequence[Probes]

    @property
    def name(self) -> str:
        return self.targets[0].name


class Panel:
    """Made once, and used for any number of spectra."""

    def __init__(self, targets: Sequence[Target], estimator: Estimator) -> None:
        self.targets, self.estimator = targets, estimator
        self._envelopes_of = cache(estimator.envelopes)
        self._cluster = lru_cache(maxsize=1024)(estimator.cluster)

    @property
    def charges(self) -> set[int]:
        return {target.ion.charge for target in self.targets}

    @cached_property
    def whole(self) -> Group:
        """For scans that are no LC run."""
        return self._group(self.targets)

    @cached_property
    def untimed(self) -> Group:
        return self._group([target for target in self.targets if target.retention_time is None])

    @cached_property
    def families(self) -> list[Family]:
        """Of the targets that have a retention time."""
        return find_families(self.targets)

    def clusters(self, targets: Sequence[Target], others: Iterable[Target]) -> list[Cluster]:
        """Those of some targets, with the envelopes of any `others` that touch theirs."""
        own = self._envelopes(targets)
        near = [each for each in self._envelopes(others) if any(_touch(each, o) for o in own)]
        return [each for each in self._cluster((*own, *near)) if set(each.envelopes) & set(own)]

    def _envelopes(self, targets: Iterable[Target]) -> list[Envelope]:
        return [each for target in targets for each in self._envelopes_of(target)]

    def _group(self, targets: Sequence[Target]) -> Group:
        return Group(targets, self.estimator.cluster(self._envelopes(targets)))


def find_families(targets: Sequence[Target]) -> list[Family]:
    """The targets that have a retention time, joined by `standard_for`."""
    timed = [target for target in targets if target.retention_time is not None]
    family_of = {target.name: [target] for target in timed}
    for target in timed:
        for native in target.natives:
            if (theirs := family_of[native]) is not (ours := family_of[target.name]):
                theirs += ours
                family_of |= {member.name: theirs for member in ours}
    distinct = {id(family): family for family in family_of.values()}.values()
    return [Family(family, [Probes.of(each.ion) for each in family]) for family in distinct]


def _touch(first: Envelope, second: Envelope) -> bool:
    margin = _NEAR_ISOTOPES * second.spacing
    return first.span[0] < second.span[1] + margin and first.span[1] > second.span[0] - margin
