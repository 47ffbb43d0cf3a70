"""Where chains start: other tools' candidates with their gaps filled, or random peptides."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from pepbayes.sequencing.alphabet import FIRST, LAST, MIDDLE, Alphabet, Codes
from pepbayes.sequencing.space import Blocks, Space, contains

Candidates = Literal["builtin", "random", "none"]
"""What joins the outside candidates. With `none`, built-in ones fill in if no other fits."""

RESIDUE_TOLERANCE_DALTONS = 0.02
GAP_TOLERANCE_DALTONS = 0.5
LONGEST_BLOCK_DALTONS = 420.0
ATTEMPTS = 30


@dataclass(frozen=True)
class Start:
    """Another tool's candidate. Gaps are sums of residue masses, without water or protons."""

    residue_masses: tuple[float, ...]
    """A mass that is no residue's is a gap."""
    leading_gap: float = 0.0
    trailing_gap: float = 0.0
    charge: int | None = None


class StartFiller:
    """Turns candidates into peptides of a space."""

    def __init__(self, alphabet: Alphabet, blocks: Blocks) -> None:
        self._alphabet = alphabet
        self._blocks = blocks
        self._middle = np.flatnonzero(alphabet.allowed[MIDDLE])

    def complete(self, start: Start, space: Space, rng: np.random.Generator) -> Codes | None:
        """Fill the gaps with random residues of the right mass; `None` if nothing fits.

        Where the candidate misses the precursor's mass by up to 3.5 Da, its first residues, which
        tools are least sure of, become a gap too.
        """
        total = start.leading_gap + sum(start.residue_masses) + start.trailing_gap
        if not space.low - 3.5 <= total <= space.high + 3.5:
            return None
        parts = self._parts(start)
        for opened in (0, 2, 3):
            gap = sum(self._mass(part) for part in parts[:opened])
            codes = self._fill([gap, *parts[opened:]] if opened else parts, space, rng)
            if codes is not None:
                return codes
        return None

    def random(self, space: Space, rng: np.random.Generator) -> Codes | None:
        """A random peptide of the space; `None` if none was found."""
        attempts = (self._fill([space.low], space, rng) for _ in range(ATTEMPTS))
        return next((codes for codes in attempts if codes is not None), None)

    def _parts(self, start: Start) -> list[int | float]:
        """Codes (int) and gap masses (float), from the N-terminus."""
        leading, trailing = (
            [float(gap)] if gap > GAP_TOLERANCE_DALTONS else []
            for gap in (start.leading_gap, start.trailing_gap)
        )
        parts: list[int | float] = [*leading]
        for position, mass in enumerate(start.residue_masses):
            is_last = position == len(start.residue_masses) - 1 and not trailing
            place = FIRST if not parts else LAST if is_last else MIDDLE
            code = self._alphabet.nearest(mass, place, RESIDUE_TOLERANCE_DALTONS)
            parts.append(float(mass) if code is None else code)
        return parts + trailing

    def _mass(self, part: int | float) -> float:
        return part if isinstance(part, float) else float(self._alphabet.masses[part])

    def _fill(
        self, parts: list[int | float], space: Space, rng: np.random.Generator
    ) -> Codes | None:
        gaps = [index for index, part in enumerate(parts) if isinstance(part, float)]
        for _ in range(ATTEMPTS if gaps else 1):
            runs = [[] if isinstance(part, float) else [part] for part in parts]
            for index in gaps[:0:-1]:
                low, high = (parts[index] + sign * GAP_TOLERANCE_DALTONS for sign in (-1, 1))
                runs[index] = self._random_run(low, high, rng)
            if gaps:
                taken = sum(self._mass(code) for run in runs for code in run)
                runs[gaps[0]] = self._random_run(space.low - taken, space.high - taken, rng)
            codes = np.array([code for run in runs for code in run], np.uint8)
            if all(runs) and contains(space, codes):
                return codes
        return None

    def _random_run(self, low: float, high: float, rng: np.random.Generator) -> list[int]:
        """Random tokens whose masses sum to between `low` and `high`, or none."""
        tail: list[int] = []
        while low > LONGEST_BLOCK_DALTONS:
            tail.append(int(self._middle[int(rng.random() * len(self._middle))]))
            low, high = low - self._mass(tail[-1]), high - self._mass(tail[-1])
        first, stop = self._blocks.masses.searchsorted((low, high))
        if first == stop:
            return []
        block = first + int(rng.random() * (stop - first))
        return self._blocks.codes[block, : self._blocks.lengths[block]].tolist() + tail
