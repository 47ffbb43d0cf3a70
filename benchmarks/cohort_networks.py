"""The network search: against pyAgrum, on planted arcs, and on many nodes.

    python benchmarks/cohort_networks.py peer ../shared/data/cohorts/ovarian_conrads/bn_slice.tsv.gz
    python benchmarks/cohort_networks.py planted
    python benchmarks/cohort_networks.py wide ../shared/data/cohorts/arcene/matrix.tsv.gz

`peer` needs `pip install pyagrum`.
"""

import resource
import sys
import time

import numpy as np

from pepbayes.cohort.aliases import AliasSettings, find_aliases, merge_aliases
from pepbayes.cohort.learn import learn_network
from pepbayes.cohort.network.search import (
    Structure,
    StructureSettings,
    family_scores,
    learn_structure,
)
from pepbayes.io.cohort.sheets import read_peak_table
from pepbayes.simulation.cohorts import CohortDesign, simulate_cohort
from pepbayes.stages.cohort import kernels

COHORTS = 5


def peer(path: str) -> None:
    import pandas as pd
    import pyagrum

    states = read_peak_table(path).values.astype(np.int64)
    settings = StructureSettings(score="k2", sparsity=0)

    def show(name: str, structure: Structure, began: float) -> None:
        seconds, score = (
            time.process_time() - began,
            family_scores(states, structure, settings).sum(),
        )
        print(
            f"{name}: {seconds:.2f} CPU s, {len(structure.arcs())} arcs, K2 score {score:.1f}",
            flush=True,
        )

    for search in ("anneal", "k2"):
        began, own = time.process_time(), StructureSettings(search, "k2", sparsity=0)
        show(search, learn_structure(states, own, np.random.default_rng(1)), began)
    learner = pyagrum.BNLearner(pd.DataFrame(states).rename(columns="n{}".format))
    learner.setNumberOfThreads(1)
    learner.useGreedyHillClimbing()
    learner.useScoreK2()
    learner.useNoPrior()
    learner.setMaxIndegree(3)
    began, parents = time.process_time(), np.full((states.shape[1], 3), -1)
    for parent, child in learner.learnDAG().arcs():
        parents[child, np.argmax(parents[child] < 0)] = parent
    show(f"pyAgrum {pyagrum.__version__}", Structure(parents), began)


def planted() -> None:
    """Every arc of the network counts, whatever its support."""
    print("correlations  sparsity  arcs found  false  aliases found  false")
    for correlations in [(0.7, 0.9), (0.5, 0.7)]:
        for sparsity in ("auto", 1.0, 0.0):
            counts = np.sum(
                [_recover(correlations, sparsity, seed) for seed in range(COHORTS)], axis=0
            )
            shares = counts[0::2] / counts[1::2]
            print(correlations, sparsity, *(f"{share:.1%}" for share in shares), sep="  ")


def _recover(correlations: tuple[float, float], sparsity: float | str, seed: int) -> list[int]:
    simulated = simulate_cohort(
        CohortDesign(correlations=correlations), np.random.default_rng(200 + seed)
    )
    cohort, values = simulated.cohort, np.sqrt(simulated.cohort.values)
    found = find_aliases(values, cohort.mz, AliasSettings(cohort.mz * 1.5e-3))
    aliases = {
        (p, found.primary[p], found.charge[p]) for p in np.flatnonzero(found.probability > 0)
    }
    true_aliases = {(alias, *of) for alias, of in simulated.aliases.items()}
    peaks = np.unique(found.primary)
    merged, classes = merge_aliases(values, found.primary)[:, peaks], list(map(str, cohort.labels))
    network = learn_network(
        merged, list(map(str, peaks)), classes=classes, sparsity=sparsity, bootstraps=0
    )
    arcs = {frozenset(edge[:2]) for edge in network.edges}
    true = {
        frozenset(map(str, arc))
        for arc in [*simulated.arcs, *(("class", m) for m in simulated.markers)]
    }
    return [
        count
        for ours, truth in [(arcs, true), (aliases, true_aliases)]
        for count in (len(ours & truth), len(truth), len(ours - truth), len(ours))
    ]


def wide(path: str) -> None:
    table, began = read_peak_table(path), time.process_time()
    network = learn_network(table.values, table.names, bootstraps=0)
    seconds, megabytes = time.process_time() - began, resource.getrusage(0).ru_maxrss / 1024
    print(
        f"{len(table.names)} nodes, {len(network.edges)} arcs:",
        f"{seconds:.0f} CPU s, {megabytes:.0f} MB",
    )


if __name__ == "__main__":
    kernels.search()
    {"peer": peer, "planted": planted, "wide": wide}[sys.argv[1]](*sys.argv[2:])
