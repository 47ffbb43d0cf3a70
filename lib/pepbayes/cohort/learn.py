"""A network with the evidence for each arc."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from pepbayes.cohort.constraints import ANY, NamedArcs, resolve_arcs
from pepbayes.cohort.discretisation import quantile_cuts, to_states
from pepbayes.cohort.folds import resample_subjects
from pepbayes.cohort.network.directions import fixed_directions
from pepbayes.cohort.network.search import (
    Constraints,
    Structure,
    StructureSettings,
    family_scores,
    learn_structure,
    log_bayes_factors,
)
from pepbayes.cohort.network.sparsity import NO_PARTNERS, calibrate
from pepbayes.cohort.study import Ints, column_medians, encode
from pepbayes.config.cohort_settings import NetworkSettings
from pepbayes.errors import ConfigError, InputError, suggest
from pepbayes.spectrum import Floats


class Edge(NamedTuple):
    """An arc. `support` is NaN without bootstraps."""

    parent: str
    child: str
    log_bayes_factor: float
    support: float
    directed: bool


@dataclass(frozen=True, eq=False)
class Network:
    """A learned structure. `score` is its log marginal likelihood."""

    names: Sequence[str]
    edges: list[Edge]
    score: float
    structure: Structure

    def blanket(self, name: str) -> dict[str, str]:
        """A node's Markov blanket: each member is a `parent`, a `child` or a `spouse`."""
        if name not in self.names:
            raise ConfigError(f"'{name}' is no node", remedy=suggest(name, self.names))
        members = self.structure.blanket(self.names.index(name))
        return {self.names[member]: role for member, role in members.items()}


class NetworkSearch:
    """Cases by nodes, as values and as states, and how to search them."""

    def __init__(
        self,
        values: Floats,
        states: Ints,
        subjects: Ints,
        constraints: Constraints,
        settings: NetworkSettings,
        partners: Ints = NO_PARTNERS,
    ) -> None:
        """`partners` are pairs of nodes that are known to interact."""
        self.states, self.subjects, self.constraints = states, subjects, constraints
        self.settings, self.seed, self.screen = fixed_settings(settings), settings.seed, None
        if settings.sparsity == "auto" and states.shape[1] > 1:
            sparsity, self.screen = calibrate(values, states, self.settings, self.seed, partners)
            self.settings = replace(self.settings, sparsity=sparsity)

    def bootstrap(self, replicate: int) -> list[tuple[int, int]]:
        """The arcs found in one resample of the subjects."""
        rng = np.random.default_rng([self.seed, 1 + replicate])
        return self._learn(resample_subjects(self.subjects, rng), rng).arcs()

    def network(
        self, names: Sequence[str], bootstraps: Iterable[Iterable[Sequence[int]]]
    ) -> Network:
        """The network of all the cases, with each arc's share of the bootstraps."""
        structure = self._learn(np.arange(len(self.states)), np.random.default_rng([self.seed, 0]))
        found: Counter[frozenset[int]] = Counter()
        replicates = 0
        for resampled in bootstraps:
            found.update(map(frozenset, resampled))
            replicates += 1
        arcs = structure.arcs()
        factors = log_bayes_factors(self.states, structure, self.settings).tolist()
        edges = [
            Edge(
                names[a], names[b], factor, found[frozenset((a, b))] / (replicates or np.nan), fixed
            )
            for (a, b), factor, fixed in zip(
                arcs, factors, fixed_directions(arcs, self.constraints), strict=True
            )
        ]
        score = float(family_scores(self.states, structure, self.settings).sum())
        return Network(names, edges, score, structure)

    def _learn(self, rows: Ints, rng: np.random.Generator) -> Structure:
        kinds = self.screen.arc_kinds(rows) if self.screen else None
        return learn_structure(self.states[rows], self.settings, rng, self.constraints, kinds)


def fixed_settings(settings: NetworkSettings) -> StructureSettings:
    """The settings, with the default in place of `auto`."""
    return StructureSettings(
        settings.search,
        settings.score,
        settings.prior_samples,
        settings.max_parents,
        StructureSettings.sparsity if settings.sparsity == "auto" else settings.sparsity,
        interaction_odds=settings.interaction_odds,
    )


def learn_network(
    values: ArrayLike,
    names: Sequence[str],
    *,
    classes: Sequence[str] | None = None,
    states: int | Literal["auto"] = "auto",
    score: Literal["bdeu", "k2"] = "bdeu",
    max_parents: int = 3,
    sparsity: float | Literal["auto"] = "auto",
    required: NamedArcs = (),
    forbidden: NamedArcs = (),
    bootstraps: int = 100,
    seed: int = 1,
) -> Network:
    """Learn a Bayesian network from a matrix of independent samples by named features.

    Each feature is cut into `states` equally common states, after its missing values are given
    its median. `classes` adds the node `class`. Arcs are pairs of names. The other arguments are
    the options of `cohort.network`.
    """
    matrix, names = np.asarray(values, dtype=np.float64), list(names)
    if matrix.ndim != 2 or not matrix.size or matrix.shape[1] != len(set(names)):
        raise InputError("the values must be samples by features, with one name for each feature")
    if classes is not None and (len(classes) != len(matrix) or "class" in names):
        raise InputError("there must be one class a sample, and no feature called 'class'")
    if not (states in ("auto", 2, 3, 4, 5) and 1 <= max_parents <= 5 and score in ("bdeu", "k2")):
        raise ConfigError("'states' is 2 to 5, 'max_parents' 1 to 5, and 'score' bdeu or k2")
    matrix = np.where(np.isfinite(matrix), matrix, column_medians(matrix))
    data = to_states(matrix, quantile_cuts(matrix, states))
    if classes is not None:
        names, labels = ["class", *names], encode(classes)[1]
        matrix, data = np.column_stack([labels, matrix]), np.column_stack([labels, data])
    named = {end for arc in required for end in arc} | {
        e for arc in forbidden for e in arc if e != ANY
    }
    for name in sorted(named.difference(names)):
        raise ConfigError(f"'{name}' is no node", remedy=suggest(name, names))
    node_of = {name: node for node, name in enumerate(names)}
    constraints = Constraints(*resolve_arcs(required, forbidden, node_of, len(names), max_parents))
    settings = NetworkSettings(score=score, max_parents=max_parents, sparsity=sparsity, seed=seed)
    search = NetworkSearch(matrix, data, np.arange(len(data)), constraints, settings)
    return search.network(names, map(search.bootstrap, range(bootstraps)))
