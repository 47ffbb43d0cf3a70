"""The targets of an assay, arranged into the groups that are measured in the same scans."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pepbayes.quantification.clusters import Cluster
from pepbayes.quantification.elution import Probes
from pepbayes.quantification.estimator import Estimator
from pepbayes.quantification.targets import Target

_NEAR_ISOTOPES = 1.5
_SAME_MZ = 1e-6


class Group(NamedTuple):
    """The clusters may also hold the envelopes of other targets that elute nearby."""

    targets: Sequence[Target]
    clusters: Sequence[Cluster]


class Eluting(NamedTuple):
    """A native with its standards, which share an elution peak."""

    group: Group
    retention_time: float
    probes: Probes


class Panel:
    """Made once, and used for any number of spectra."""

    def __init__(self, targets: Sequence[Target], estimator: Estimator) -> None:
        self.targets, self.estimator = targets, estimator
        self._envelopes = {target.name: estimator.envelopes(target) for target in targets}

    @cached_property
    def whole(self) -> Group:
        """For scans that are no LC run."""
        return self._group(self.targets)

    @cached_property
    def untimed(self) -> Group:
        return self._group([target for target in self.targets if target.retention_time is None])

    @cached_property
    def eluting(self) -> list[Eluting]:
        """One for each family of targets that has a retention time."""
        timed = [target for target in self.targets if target.retention_time is not None]
        envelopes = [each for target in timed for each in self._envelopes[target.name]]
        when = {target.name: target.retention_time or 0.0 for target in timed}
        facts = [(*each.span, each.ion.mz, when[each.target]) for each in envelopes]
        starts, ends, mz, times = np.array(facts).reshape(-1, 4).T
        window, eluting = self.estimator.options.retention_window, []
        for family in _families(timed):
            own = [each for target in family for each in self._envelopes[target.name]]
            apart = np.abs(times - when[family[0].name])
            near, twin = np.zeros((2, len(envelopes)), dtype=bool)
            for each in own:
                margin = _NEAR_ISOTOPES * each.spacing
                near |= (starts < each.span[1] + margin) & (ends > each.span[0] - margin)
                twin |= np.abs(mz - each.ion.mz) < _SAME_MZ * mz
            near &= apart < np.where(twin, window / 4, window)  # Isomers are told by time alone.
            together = dict.fromkeys([*own, *(envelopes[at] for at in np.flatnonzero(near))])
            clusters = self.estimator.cluster(list(together))
            group = Group(family, [each for each in clusters if set(each.envelopes) & set(own)])
            probes = Probes.of([each for each in own if not each.is_adduct])
            eluting.append(Eluting(group, when[family[0].name], probes))
        return eluting

    def _group(self, targets: Sequence[Target]) -> Group:
        envelopes = [each for target in targets for each in self._envelopes[target.name]]
        return Group(targets, self.estimator.cluster(envelopes))


def _families(targets: Sequence[Target]) -> list[list[Target]]:
    """Targets joined by `standard_for`."""
    family_of = {target.name: [target] for target in targets}
    for target in targets:
        for native in target.natives:
            if (theirs := family_of[native]) is not (ours := family_of[target.name]):
                theirs += ours
                family_of |= {member.name: theirs for member in ours}
    return list({id(family): family for family in family_of.values()}.values())
