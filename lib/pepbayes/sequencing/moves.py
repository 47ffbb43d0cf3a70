"""Proposals. A move writes a peptide and returns its length and log Hastings ratio.

A length of 0 means that it has nothing to propose. No move accepts or checks the mass window:
the sampler does both.
"""

from typing import NamedTuple

import numpy as np

from pepbayes.jit import tight_kernel
from pepbayes.sequencing.alphabet import Codes
from pepbayes.sequencing.guide import Guide, weigh_tokens
from pepbayes.sequencing.space import Blocks, Space, count_below, mass_of

MAX_REJOIN_DALTONS = 1.0


class Mixture(NamedTuple):
    """How often each move is tried. What the shares leave goes to `swap`."""

    detour: float = 0.0
    shuffle: float = 0.0
    independent_every: int = 0
    """Every so many steps, draw a whole new peptide instead; 0 for never."""
    scramble: float = 0.0


class Moves(NamedTuple):
    """All that proposing needs."""

    space: Space
    blocks: Blocks
    guide: Guide
    mixture: Mixture


@tight_kernel
def propose(
    moves: Moves, step: int, current: Codes, proposal: Codes, rng: np.random.Generator
) -> tuple[int, float]:
    """Pick this step's move, without looking at the peptide, and make it."""
    mixture = moves.mixture
    independent = mixture.independent_every > 0 and (step + 1) % mixture.independent_every == 0
    choice = rng.random()
    if independent or choice < mixture.detour:
        return redraw(moves.space, moves.guide, independent, current, proposal, rng)
    if choice < mixture.detour + mixture.shuffle:
        return shuffle(current, proposal, rng)
    if choice < mixture.detour + mixture.shuffle + mixture.scramble:
        return scramble(current, proposal, rng)
    return swap(moves.space, moves.blocks, current, proposal, rng)


@tight_kernel
def swap(
    space: Space, blocks: Blocks, current: Codes, proposal: Codes, rng: np.random.Generator
) -> tuple[int, float]:
    """Replace one to three residues by one to three others that keep the peptide's mass.

    A composition is drawn evenly, then one of its v orderings (Lewis et al., section 4.2). The
    residues that stay, and so the list and the number of positions, are the same on the way back,
    which leaves the ratio v(new) / v(old).
    """
    removed = 1 + int(rng.random() * 3)
    if removed > len(current):
        return 0, 0.0
    start = int(rng.random() * (len(current) - removed + 1))
    old = current[start : start + removed]
    staying = mass_of(space, current) - mass_of(space, old)
    first = count_below(blocks.masses, space.low - staying)
    stop = count_below(blocks.masses, space.high - staying)
    if stop <= first:
        return 0, 0.0
    weights = blocks.cumulative_weight
    drawn = weights[first] + rng.random() * (weights[stop] - weights[first])
    block = first + count_below(weights[first + 1 : stop], drawn)
    new = blocks.codes[block, : blocks.lengths[block]]
    length = len(current) - removed + len(new)
    if length > len(proposal):
        return 0, 0.0
    copy_codes(current[:start], proposal)
    copy_codes(new, proposal[start:])
    copy_codes(current[start + removed :], proposal[start + len(new) :])
    return length, np.log(_orderings(new) / _orderings(old))


@tight_kernel
def shuffle(current: Codes, proposal: Codes, rng: np.random.Generator) -> tuple[int, float]:
    """Move one residue by up to three places. The way back is as likely."""
    origin = int(rng.random() * len(current))
    direction = 1 if rng.random() < 0.5 else -1
    destination = origin + direction * (1 + int(rng.random() ** 2 * 3))
    if not 0 <= destination < len(current):
        return 0, 0.0
    copy_codes(current, proposal)
    for position in range(origin, destination, direction):
        proposal[position] = current[position + direction]
    proposal[destination] = current[origin]
    return len(current), 0.0


@tight_kernel
def scramble(current: Codes, proposal: Codes, rng: np.random.Generator) -> tuple[int, float]:
    """Reverse or rotate a stretch of four to nine residues. The way back is as likely.

    Where several bonds are missing, the best rival has the right residues in the wrong order, or
    reads a few b ions as y ions. Every step between the two is worse than both.
    """
    size = 4 + int(rng.random() ** 2 * 6)
    if size > len(current):
        return 0, 0.0
    start = int(rng.random() * (len(current) - size + 1))
    reverse, turn = rng.random() < 0.3, 1 + int(rng.random() * (size - 1))
    copy_codes(current, proposal)
    for index in range(size):
        source = size - 1 - index if reverse else (index + turn) % size
        proposal[start + index] = current[start + source]
    return len(current), 0.0


@tight_kernel
def redraw(
    space: Space,
    guide: Guide,
    whole: bool,
    current: Codes,
    proposal: Codes,
    rng: np.random.Generator,
) -> tuple[int, float]:
    """Walk by the guide towards the N-terminus: a whole new peptide, or else a detour.

    A detour leaves the current peptide at a random bond and ends where it first meets one of its
    bonds again, so it redraws a stretch of any length. The ratio is the chance of walking the old
    stretch over that of the new, times the ratio of the chances of picking that bond.
    """
    kept = len(current) if whole else 1 + int(rng.random() * len(current))
    cut = kept
    cut_mass = mass_of(space, current[cut:])
    near = -1.0 if whole else min(space.high - space.low, MAX_REJOIN_DALTONS)
    room = len(proposal) - (len(current) - cut)
    mass, old_mass, written, forward = cut_mass, cut_mass, 0, 1.0
    while True:
        total = weigh_tokens(space, guide, mass)
        if total == 0 or written == room:
            return 0, 0.0
        code = _draw(guide, total * rng.random())
        if not whole and written == 0 and code == current[cut - 1]:
            return 0, 0.0
        forward *= guide.weights[code] / total
        written += 1
        proposal[len(proposal) - written] = code
        mass += space.masses[code]
        while kept > 0 and (old_mass < mass - near or mass >= space.low):
            kept -= 1
            old_mass += space.masses[current[kept]]
        if mass >= space.low or (kept > 0 and abs(old_mass - mass) <= near):
            break
    length = kept + written + len(current) - cut
    backward = _walk_probability(space, guide, cut_mass, current[kept:cut])
    if length > len(proposal) or backward == 0:
        return 0, 0.0
    copy_codes(proposal[len(proposal) - written :], proposal[kept:])
    copy_codes(current[:kept], proposal)
    copy_codes(current[cut:], proposal[kept + written :])
    return length, np.log(backward / forward * (1.0 if whole else len(current) / length))


@tight_kernel
def copy_codes(source: Codes, destination: Codes) -> None:
    """Copy to the start of the destination, which may overlap the source from below."""
    for position in range(len(source)):
        destination[position] = source[position]


@tight_kernel
def _draw(guide: Guide, remaining: float) -> int:
    chosen = 0
    for code in range(len(guide.weights)):
        if guide.weights[code] > 0 and remaining >= 0:
            chosen = code
            remaining -= guide.weights[code]
    return chosen


@tight_kernel
def _walk_probability(space: Space, guide: Guide, suffix_mass: float, stretch: Codes) -> float:
    probability = 1.0
    for position in range(len(stretch) - 1, -1, -1):
        total = weigh_tokens(space, guide, suffix_mass)
        if total == 0:
            return 0.0
        probability *= guide.weights[stretch[position]] / total
        suffix_mass += space.masses[stretch[position]]
    return probability


@tight_kernel
def _orderings(block: Codes) -> int:
    if len(block) < 3:
        return 1 if block[0] == block[len(block) - 1] else 2
    equal_pairs = int(block[0] == block[1]) + int(block[1] == block[2]) + int(block[0] == block[2])
    return 6 if equal_pairs == 0 else 3 if equal_pairs == 1 else 1
