"""All that the search under one hypothesis works on, built in one compiled step."""

from typing import NamedTuple

import numpy as np

from pepbayes.jit import kernel
from pepbayes.sequencing.guide import Singles, build_guide
from pepbayes.sequencing.handles import Handle
from pepbayes.sequencing.learned.bonds import BondNetwork, make_bonds
from pepbayes.sequencing.learned.dense import Shorts
from pepbayes.sequencing.learned.features import Evidence
from pepbayes.sequencing.learned.graph import Graph, Steps, make_graph
from pepbayes.sequencing.learned.hypotheses import Hypothesis
from pepbayes.sequencing.learned.landscape import make_landscape
from pepbayes.sequencing.learned.peaks import Peaks
from pepbayes.sequencing.learned.residues import Residues
from pepbayes.sequencing.learned.sites import SiteNetwork, score_sites
from pepbayes.sequencing.learned.target import LearnedTarget, Pace, Scoring
from pepbayes.sequencing.memory import Memory, make_memory
from pepbayes.sequencing.moves import Mixture, Moves
from pepbayes.sequencing.settings import MAX_LENGTH
from pepbayes.sequencing.space import Blocks, Space

_GUIDE_SHARPNESS = 0.7


class Tools(NamedTuple):
    """What the searches of all spectra share."""

    space: Space
    """Of any mass."""
    blocks: Blocks
    residues: Residues
    steps: Steps
    sites: tuple[SiteNetwork, Shorts]
    bonds: BondNetwork
    scorer: Scoring
    referee: Scoring
    pace: Pace
    mixture: Mixture


class Opened(NamedTuple):
    """One spectrum under one hypothesis."""

    target: LearnedTarget
    referee: LearnedTarget
    """It knows the peptides that the target has met, and keeps its own scores of them."""
    moves: Moves
    graph: Graph
    site_states: Singles


@kernel
def hold_tools(tools: Tools) -> Handle[Tools]:
    """The arrays are not copied."""
    return Handle(tools)


@kernel
def open_search(
    held: Handle[Tools],
    peaks: Peaks,
    hypothesis: Hypothesis,
    graph_peaks: int,
    bins: float,
    capacity: int,
) -> tuple[Handle[Opened], Memory]:
    """Score the sites of so many peaks, and make room for so many peptides. `bins` are to a Da."""
    tools = held.value
    masses, allowed, _, _, shortest, longest = tools.space
    space = Space(masses, allowed, hypothesis.low, hypothesis.high, shortest, longest)
    residues = tools.residues
    graph = make_graph(peaks, residues, tools.steps, hypothesis, graph_peaks)
    sites = score_sites(*tools.sites, graph)
    landscape = make_landscape(space, hypothesis, peaks.accuracy, bins, graph, sites.outputs)
    guide = build_guide(space, bins, landscape.scores, residues.log_priors, _GUIDE_SHARPNESS)
    bonds = make_bonds(tools.bonds, peaks, residues, landscape, sites.states)

    shared = Evidence(peaks, residues, hypothesis.charge), hypothesis, space, bonds, tools.pace
    own = make_memory(capacity)
    second = Memory(own.codes, own.lengths, own.scores.copy(), own.visits, own.size, own.slots)
    checks = np.empty((2, capacity, MAX_LENGTH), np.float32)
    target = LearnedTarget(*shared, tools.scorer, own, checks[0])
    referee = LearnedTarget(*shared, tools.referee, second, checks[1])
    moves = Moves(space, tools.blocks, guide, tools.mixture)
    return Handle(Opened(target, referee, moves, graph, sites.states)), own
