"""The enrichment of a label, where the sheet leaves it to be fitted."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache, lru_cache, partial

import numpy as np

from pepbayes.quantification.clusters import Cluster, Envelope
from pepbayes.quantification.results import ClusterFit

_COARSE = np.linspace(0.1, 1, 10)
_DIGITS = 3


def fit_enrichments(cluster: Cluster, fit: Callable[[Cluster], ClusterFit]) -> Cluster:
    """The cluster with the enrichments that give the highest R², found one label at a time."""
    free = [place for place, each in enumerate(cluster.hosts) if each.free_enrichment]
    for place in free * (1 + (len(free) > 1)):
        cluster = _best(partial(_changed, cluster, place), fit)
    return cluster


def _best(cluster_at: Callable[[float], Cluster], fit: Callable[[Cluster], ClusterFit]) -> Cluster:
    from scipy.optimize import minimize_scalar

    @cache
    def misfit(enrichment: float) -> float:
        return -fit(cluster_at(enrichment)).r_squared

    start = min(_COARSE.tolist(), key=misfit)
    bounds, options = (max(start - 0.1, 0.02), min(start + 0.1, 1)), {"xatol": 10**-_DIGITS}
    found = minimize_scalar(misfit, bounds=bounds, method="bounded", options=options).x
    return cluster_at(min(start, float(found), key=misfit))


def _changed(cluster: Cluster, place: int, enrichment: float) -> Cluster:
    envelopes = list(cluster.envelopes)
    envelopes[place] = _enriched(envelopes[place], round(enrichment, _DIGITS))
    return replace(cluster, envelopes=tuple(envelopes))


@lru_cache(maxsize=2048)
def _enriched(envelope: Envelope, enrichment: float) -> Envelope:
    """Kept, since a pattern takes longer to compute than to fit."""
    return replace(envelope, ion=replace(envelope.ion, enrichment=enrichment))
