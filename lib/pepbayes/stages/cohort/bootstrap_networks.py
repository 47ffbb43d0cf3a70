"""Search for the network in resamples of the subjects."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from pepbayes.cohort.learn import NetworkSearch
from pepbayes.cohort.network.search import Constraints
from pepbayes.config.cohort_settings import NetworkSettings
from pepbayes.io.cohort.work import BOOTSTRAPS, NODES
from pepbayes.io.tables import read_arrays, read_metadata, write_table


def bootstrap_networks(
    nodes: Path, bootstraps: Path, resamples: Sequence[int], settings: NetworkSettings
) -> None:
    """Write the arcs of each."""
    search = read_search(nodes, settings)
    found = (np.reshape(search.bootstrap(each), (-1, 2)) for each in resamples if search)
    write_table(bootstraps, BOOTSTRAPS, ({"parents": a[:, 0], "children": a[:, 1]} for a in found))


def read_search(nodes: Path, settings: NetworkSettings) -> NetworkSearch | None:
    """None if there are no nodes."""
    values, states = map(np.transpose, read_arrays(nodes, NODES, ["values", "states"]).values())
    if not states.size:
        return None
    metadata = read_metadata(nodes, NODES)
    constraints = Constraints(*([(a, b) for a, b in arcs] for arcs in metadata["constraints"]))
    partners = np.array(metadata["partners"], dtype=np.int64).reshape(-1, 2)
    subjects = np.array(metadata["subjects"])
    return NetworkSearch(values, states, subjects, constraints, settings, partners)
