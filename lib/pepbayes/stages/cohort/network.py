"""Search for the network, and write it in every form."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict
from typing import Any

import numpy as np

from pepbayes.cohort.learn import Network, Search, learn_network
from pepbayes.cohort.network.search import Constraints, Structure, log_bayes_factors
from pepbayes.cohort.network.tables import conditional_table, count_family
from pepbayes.cohort.study import standardise
from pepbayes.io.cohort.networks import Variable, write_bif, write_dot, write_graphml
from pepbayes.io.cohort.work import BOOTSTRAPS, NODES
from pepbayes.io.schemas.cohort import BLANKETS, EDGES
from pepbayes.io.tables import read_arrays, read_metadata, read_rows, write_result, write_table
from pepbayes.stages.cohort.samples import Settings


def compile_search() -> None:
    """Run every kernel once."""
    learn_network(
        np.arange(24.0).reshape(8, 3) % 5, ["a", "b", "c"], required=[("a", "b")], bootstraps=0
    )


def bootstrap_networks(
    nodes_file: str, settings: Settings, seed: int, replicates: Sequence[int], output: str
) -> None:
    """Search some of the resamples."""
    search = _search(nodes_file, settings, seed)
    found = (np.reshape(search.bootstrap(each), (-1, 2)) for each in replicates if search)
    write_table(output, BOOTSTRAPS, ({"parents": a[:, 0], "children": a[:, 1]} for a in found))


def write_network(
    nodes_file: str,
    bootstraps: Sequence[str],
    settings: Settings,
    seed: int,
    out: Mapping[str, str],
) -> None:
    """Write `edges`, `blankets`, `bif`, `graphml` and `dot`."""
    nodes, aliases = read_arrays(nodes_file, NODES), read_metadata(nodes_file, NODES)["aliases"]
    names, edges, blankets, variables = nodes["name"].tolist(), [], [], []
    if search := _search(nodes_file, settings, seed):
        rows = (row for path in bootstraps for row in read_rows(path, BOOTSTRAPS))
        network = search.network(names, (zip(*row.values(), strict=True) for row in rows))
        edges = [*_edges(network, search, nodes), *(_alias_edge(each, search) for each in aliases)]
        variables = list(_variables(network, search, nodes))
        blankets = [
            {"node": name, "member": member, "role": role}
            for name in names
            for member, role in network.blanket(name).items()
        ]
    edges.sort(key=lambda edge: -edge["log_bayes_factor"])
    mz = dict(zip(names, nodes["mz"].tolist(), strict=True)) | {
        a["child"]: a["mz"] for a in aliases
    }
    write_result(out["edges"], EDGES, edges, asdict(search.settings) if search else None)
    write_result(out["blankets"], BLANKETS, blankets)
    write_bif(out["bif"], variables)
    write_graphml(out["graphml"], {name: {"mz": each} for name, each in mz.items()}, edges)
    write_dot(out["dot"], edges)


def _search(nodes_file: str, settings: Settings, seed: int) -> Search | None:
    """None if there are no nodes."""
    values, states = map(
        np.transpose, read_arrays(nodes_file, NODES, ["values", "states"]).values()
    )
    if not states.size:
        return None
    metadata = read_metadata(nodes_file, NODES)
    constraints = Constraints(*([(a, b) for a, b in arcs] for arcs in metadata["constraints"]))
    subjects = np.array(metadata["subjects"])
    return Search(values, states, subjects, constraints, settings, seed)


def _edges(network: Network, search: Search, nodes: Mapping[str, Any]) -> Iterator[dict[str, Any]]:
    scores = standardise(np.transpose(nodes["values"]))
    if network.names[0] == "class" and search.states[:, 0].max() > 1:
        scores[:, 0] = np.nan
    for edge, (parent, child) in zip(network.edges, network.structure.arcs(), strict=True):
        yield edge._asdict() | {
            "kind": "required" if (parent, child) in search.constraints.required else "dependence",
            "correlation": float(np.mean(scores[:, parent] * scores[:, child])),
        }


def _alias_edge(alias: Mapping[str, Any], search: Search) -> dict[str, Any]:
    """Its Bayes factor is that of the two peaks alone."""
    parents = np.full((2, search.settings.max_parents), -1)
    parents[1, 0] = 0
    [factor] = log_bayes_factors(np.array(alias["states"]), Structure(parents), search.settings)
    facts = {name: alias[name] for name in ("parent", "child", "support", "correlation")}
    return facts | {"log_bayes_factor": float(factor), "directed": False, "kind": "alias"}


def _variables(network: Network, search: Search, nodes: Mapping[str, Any]) -> Iterator[Variable]:
    arities, settings = search.states.max(axis=0) + 1, search.settings
    for node, name in enumerate(network.names):
        parents = network.structure.parents_of(node)
        counts = count_family(search.states, arities, np.append(parents, node))
        prior = settings.prior_samples / counts.size if settings.score == "bdeu" else 1.0
        table = conditional_table(counts, prior)
        yield Variable(
            name, nodes["state_names"][node], nodes["cuts"][node].tolist(), parents.tolist(), table
        )
