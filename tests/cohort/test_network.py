"""Scores against pgmpy's, the search against enumeration, and what is read from a network."""

from graphlib import CycleError, TopologicalSorter
from itertools import combinations, permutations, product

import numpy as np
import pytest

from pepbayes.cohort.aliases import AliasSettings, find_aliases
from pepbayes.cohort.discretisation import class_cuts, quantile_cuts, to_states
from pepbayes.cohort.learn import learn_network
from pepbayes.cohort.network.directions import fixed_directions
from pepbayes.cohort.network.search import (
    Constraints,
    Structure,
    StructureSettings,
    family_scores,
    learn_structure,
    log_bayes_factors,
)
from pepbayes.errors import ConfigError
from pepbayes.simulation.cohorts import CohortDesign, simulate_cohort


def dependent_states(seed, samples=150, nodes=5):
    rng = np.random.default_rng(seed)
    values = rng.normal(size=(samples, nodes)) @ (
        np.eye(nodes) + np.triu(rng.normal(size=(nodes, nodes)), 1)
    )
    return np.column_stack(
        [
            to_states(v[:, None], quantile_cuts(v[:, None], 2 + n % 3))
            for n, v in enumerate(values.T)
        ]
    )


def structure_of(nodes, parents):
    table = np.full((nodes, 3), -1)
    for child, own in parents.items():
        table[child, : len(own)] = own
    return Structure(table)


def parent_sets(child, nodes):
    return [own for size in range(4) for own in combinations(set(range(nodes)) - {child}, size)]


def acyclic(arcs):
    order = TopologicalSorter()
    for parent, child in arcs:
        order.add(child, parent)
    try:
        order.prepare()
    except CycleError:
        return False
    return True


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("score", ["bdeu", "k2"])
def test_scores_and_bayes_factors_are_pgmpys(score):
    import pandas as pd
    from pgmpy.structure_score import K2, BDeu

    rng = np.random.default_rng(0)
    states = (rng.integers(12, size=(700, 5)) + rng.integers(2, size=(700, 1))) % [2, 3, 4, 2, 3]
    states[:, 4] = np.where(rng.random(700) < 0.5, states[:, 1], states[:, 4])
    frame = pd.DataFrame(states, columns=list("abcde")).astype("category")
    peer = BDeu(frame, equivalent_sample_size=4) if score == "bdeu" else K2(frame)
    settings = StructureSettings(score=score, prior_samples=4.0)
    structure = structure_of(5, {1: [0], 3: [1, 2], 4: [0, 1, 2]})
    expected = [
        peer.local_score(*family)
        for family in zip("abcde", map(tuple, ["", "a", "", "bc", "abc"]), strict=True)
    ]
    assert family_scores(states, structure, settings) == pytest.approx(expected)
    assert log_bayes_factors(states, structure, settings)[0] == pytest.approx(
        expected[1] - peer.local_score("b", ())
    )


@pytest.mark.parametrize(
    ("seed", "score", "sparsity"), list(product(range(3), ["bdeu", "k2"], [0.0, 1.0]))
)
def test_five_nodes_reach_the_best_of_all_networks(seed, score, sparsity):
    states, settings = dependent_states(seed), StructureSettings(score=score, sparsity=sparsity)
    cost = sparsity * np.log(4)
    local = [
        {
            own: family_scores(states, structure_of(5, {child: own}), settings)[child]
            - cost * len(own)
            for own in parent_sets(child, 5)
        }
        for child in range(5)
    ]
    # Every acyclic graph agrees with some order.
    best = max(
        sum(
            max(s for own, s in local[child].items() if set(own) <= set(order[:at]))
            for at, child in enumerate(order)
        )
        for order in permutations(range(5))
    )
    found = learn_structure(states, settings, np.random.default_rng(seed))
    assert acyclic(found.arcs())
    assert family_scores(states, found, settings).sum() - cost * len(found.arcs()) == pytest.approx(
        best
    )


def test_k2_adds_the_best_earlier_parent_while_that_helps():
    states, settings = dependent_states(5, nodes=7), StructureSettings("k2", "k2", sparsity=0)
    found = learn_structure(states, settings, np.random.default_rng(0))
    for child in range(7):

        def score(own, child=child):
            return family_scores(states, structure_of(7, {child: own}), settings)[child]

        own = []
        while (
            len(own) < 3
            and (
                better := max([own, *([*own, p] for p in range(child) if p not in own)], key=score)
            )
            != own
        ):
            own = better
        assert found.parents_of(child).tolist() == own


def test_the_default_search_ignores_the_order_of_the_columns():
    values = simulate_cohort(
        CohortDesign(peaks=60, arcs=25, aliases=0), np.random.default_rng(1)
    ).cohort.values
    names, order = np.arange(60).astype(str), np.random.default_rng(2).permutation(60)
    one, other = (
        learn_network(values[:, each], names[each].tolist(), bootstraps=2)
        for each in (np.arange(60), order)
    )
    assert len(one.edges) > 20
    assert {(e.parent, e.child, e.support) for e in one.edges} == {
        (e.parent, e.child, e.support) for e in other.edges
    }


def test_fixed_directions_are_those_that_all_equivalent_graphs_share():
    def colliders(arcs):
        return {
            (a, b, c)
            for (a, c), (b, d) in permutations(arcs, 2)
            if c == d and not {(a, b), (b, a)} & set(arcs)
        }

    rng = np.random.default_rng(0)
    for _ in range(40):
        arcs = [arc for arc in combinations(range(5), 2) if rng.random() < 0.5]
        required = [arc for arc in arcs if rng.random() < 0.15]
        flipped = product(*([arc] if arc in required else [arc, arc[::-1]] for arc in arcs))
        alike = [each for each in flipped if colliders(each) == colliders(arcs) and acyclic(each)]
        assert fixed_directions(arcs, Constraints(required)) == [
            all(arc in each for each in alike) for arc in arcs
        ]


def test_a_blanket_has_parents_children_and_spouses():
    structure = structure_of(6, {1: [0], 2: [1], 4: [2, 3], 5: [4]})
    assert structure.blanket(2) == {1: "parent", 3: "spouse", 4: "child"}


def test_required_and_forbidden_arcs_hold():
    states = dependent_states(1)
    free = learn_network(states, list("abcde"), bootstraps=0).edges[0]
    bound = learn_network(
        states,
        list("abcde"),
        required=[("e", "a")],
        forbidden=[("*", "c"), free[:2], free[1::-1]],
        bootstraps=3,
    )
    arcs = {edge[:2]: edge for edge in bound.edges}
    assert arcs["e", "a"][3:] == (1.0, True)
    assert not {free[:2], free[1::-1], *product("abde", "c")} & arcs.keys()
    with pytest.raises(ConfigError, match="cycle"):
        learn_network(states, list("abcde"), required=["ab", "bc", "ca"])


@pytest.mark.parametrize(("samples", "zeros"), [(8, 0), (30, 0), (113, 0), (113, 0.95)])
def test_independent_peaks_get_next_to_no_arcs(samples, zeros):
    rng = np.random.default_rng(samples)
    values, names = (
        rng.lognormal(size=(samples, 200)) * (rng.random((samples, 200)) >= zeros),
        list(map(str, range(200))),
    )
    assert len(learn_network(values, names, bootstraps=0).edges) <= 4
    assert len(learn_network(values, names, bootstraps=0, sparsity=0).edges) > 40


def test_aliases_need_both_the_mass_and_the_correlation():
    simulated = simulate_cohort(CohortDesign(), np.random.default_rng(3))
    values, mz = np.sqrt(simulated.cohort.values), simulated.cohort.mz
    decoy, *true = simulated.aliases
    values[:, decoy] = values[::-1, decoy]
    found = find_aliases(values, mz, AliasSettings(mz * 1.5e-3))
    pairs = {p: (found.primary[p], found.charge[p]) for p in np.flatnonzero(found.probability > 0)}
    assert pairs == {alias: simulated.aliases[alias] for alias in true}


def test_two_and_three_charges_pair_without_the_single():
    rng = np.random.default_rng(0)
    values, mz = (
        rng.normal(10, 1, (80, 30)),
        np.append([6001.0, 4001.0], rng.uniform(13e3, 20e3, 28)),
    )
    values[:, 1] = 0.5 * values[:, 0] + rng.normal(0, 0.15, 80)
    found = find_aliases(values, mz, AliasSettings(mz * 1e-3))
    assert (found.primary[:2].tolist(), found.charge[:2].tolist()) == ([0, 0], [2, 3])


def test_cuts_respect_ties_and_states():
    values = np.array([[0] * 10 + [3, 4], [0, 1, 2] * 4, [7] * 12, range(12)], dtype=float).T
    states = to_states(values, quantile_cuts(values, 3))
    assert [np.bincount(column).tolist() for column in states.T] == [
        [10, 1, 1],
        [4, 4, 4],
        [12],
        [4, 4, 4],
    ]
    cuts = class_cuts(values, (np.arange(12) > 2).astype(int))
    assert 2 < cuts[3, 0] < 3
    assert cuts[2, 0] == np.inf
