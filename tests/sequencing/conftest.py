from typing import NamedTuple

import numpy as np
import pytest

from pepbayes.sequencing.alphabet import FIRST, LAST, MIDDLE


class Exact(NamedTuple):
    """The harness that every model and move is checked with."""

    enumerate: object
    distance: object


def enumerate_space(space):
    """Every peptide of a space, by brute force."""
    found = []

    def extend(codes, mass):
        for code, token_mass in enumerate(space.masses):
            longer, total = (*codes, code), mass + token_mass
            if total > space.high or len(longer) > space.max_length:
                continue
            if total >= space.low:
                if len(longer) >= space.min_length and space.allowed[LAST, code]:
                    found.append(longer)
            elif space.allowed[MIDDLE if codes else FIRST, code]:
                extend(longer, total)

    extend((), 0.0)
    return [np.array(codes, np.uint8) for codes in found]


def total_variation(memory, peptides, log_densities):
    """The distance between a chain's visits and the exact posterior over `peptides`."""
    exact = np.exp(np.asarray(log_densities) - np.max(log_densities))
    visits = {
        memory.codes[row, : memory.lengths[row]].tobytes(): memory.visits[row]
        for row in range(memory.size[0])
    }
    seen = np.array([visits.pop(peptide.tobytes(), 0) for peptide in peptides])
    assert not any(visits.values()), "the chain left its space"
    return np.abs(seen / seen.sum() - exact / exact.sum()).sum() / 2


@pytest.fixture(scope="session")
def exact():
    return Exact(enumerate_space, total_variation)
