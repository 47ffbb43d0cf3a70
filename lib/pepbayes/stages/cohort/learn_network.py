"""Search for the network, and write it in every form."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from pepbayes.cohort.learn import Network, NetworkSearch
from pepbayes.cohort.network.search import Structure, log_bayes_factors
from pepbayes.cohort.network.tables import conditional_table, count_family
from pepbayes.cohort.study import standardise
from pepbayes.config.cohort_settings import NetworkSettings
from pepbayes.io.cohort.networks import Variable, write_bif, write_dot, write_graphml
from pepbayes.io.cohort.work import BOOTSTRAPS, NODES
from pepbayes.io.schemas.cohort import BLANKETS, EDGES
from pepbayes.io.tables import read_arrays, read_metadata, read_rows, write_result
from pepbayes.stages.cohort.bootstrap_networks import read_search


class NetworkFiles(NamedTuple):
    """Two tables, and three formats for other programs."""

    edges: Path
    blankets: Path
    bif: Path
    graphml: Path
    dot: Path


def learn_network(
    nodes: Path, bootstraps: Sequence[Path], out: NetworkFiles, settings: NetworkSettings
) -> None:
    """The network of all cases, with each arc's support."""
    table, aliases = read_arrays(nodes, NODES), read_metadata(nodes, NODES)["aliases"]
    names, edges, blankets, variables = table["name"].tolist(), [], [], []
    if search := read_search(nodes, settings):
        rows = (row for path in bootstraps for row in read_rows(path, BOOTSTRAPS))
        network = search.network(names, (zip(*row.values(), strict=True) for row in rows))
        edges = [*_edges(network, search, table), *(_alias_edge(each, search) for each in aliases)]
        variables = list(_variables(network, search, table))
        blankets = [
            {"node": name, "member": member, "role": role}
            for name in names
            for member, role in network.blanket(name).items()
        ]
    edges.sort(key=lambda edge: -edge["log_bayes_factor"])
    mz = dict(zip(names, table["mz"].tolist(), strict=True)) | {
        a["child"]: a["mz"] for a in aliases
    }
    covariates = [name for name, chosen in zip(names, table["covariate"], strict=True) if chosen]
    searched = asdict(search.settings) if search else {}
    write_result(out.edges, EDGES, edges, searched | {"covariates": covariates})
    write_result(out.blankets, BLANKETS, blankets)
    write_bif(out.bif, variables)
    write_graphml(out.graphml, {name: {"mz": each} for name, each in mz.items()}, edges)
    write_dot(out.dot, edges)


def _edges(
    network: Network, search: NetworkSearch, nodes: Mapping[str, Any]
) -> Iterator[dict[str, Any]]:
    scores = standardise(np.transpose(nodes["values"]))
    scores[:, ~nodes["ordered"]] = np.nan
    for edge, (parent, child) in zip(network.edges, network.structure.arcs(), strict=True):
        yield edge._asdict() | {
            "kind": "required" if (parent, child) in search.constraints.required else "dependence",
            "correlation": float(np.mean(scores[:, parent] * scores[:, child])),
        }


def _alias_edge(alias: Mapping[str, Any], search: NetworkSearch) -> dict[str, Any]:
    """Its Bayes factor is that of the two peaks alone."""
    parents = np.full((2, search.settings.max_parents), -1)
    parents[1, 0] = 0
    [factor] = log_bayes_factors(np.array(alias["states"]), Structure(parents), search.settings)
    facts = {name: alias[name] for name in ("parent", "child", "support", "correlation")}
    return facts | {"log_bayes_factor": float(factor), "directed": False, "kind": "alias"}


def _variables(
    network: Network, search: NetworkSearch, nodes: Mapping[str, Any]
) -> Iterator[Variable]:
    arities, settings = search.states.max(axis=0) + 1, search.settings
    for node, name in enumerate(network.names):
        parents = network.structure.parents_of(node)
        counts = count_family(search.states, arities, np.append(parents, node))
        prior = settings.prior_samples / counts.size if settings.score == "bdeu" else 1.0
        table = conditional_table(counts, prior)
        yield Variable(
            name, nodes["state_names"][node], nodes["cuts"][node].tolist(), parents.tolist(), table
        )
