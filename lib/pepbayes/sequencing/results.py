"""What sequencing one spectrum returns, whichever model scored it."""

from dataclasses import dataclass
from typing import NamedTuple


class Alternative(NamedTuple):
    """A peptide in ProForma, and the chance that it is the right one."""

    peptide: str
    charge: int
    probability: float


@dataclass(frozen=True)
class Identification:
    """The best peptide for a spectrum, or the reason that there is none."""

    status: str = "ok"
    """`ok`, `too_few_peaks`, `mass_out_of_range` or `no_candidate`."""
    peptide: str | None = None
    charge: int | None = None
    probability: float | None = None
    residue_probabilities: tuple[float, ...] = ()
    mass_error_ppm: float | None = None
    isotope_error: int | None = None
    alternatives: tuple[Alternative, ...] = ()
    """By falling probability, starting with `peptide` itself."""
    confident_stretch: str | None = None
    """The peptide with its doubtful parts as ProForma mass gaps: `X[+170.106]PQLAR`."""
    score: float | None = None
    """The model's log posterior, up to a constant."""
    best_start: str | None = None
    """The best-scoring candidate before the chain ran."""
    used_builtin: bool = False
    """Whether built-in candidates were among the chain's starts."""
    steps: int = 0
    peptides_scored: int = 0
    converged: bool | None = None
    trace: tuple[float, ...] = ()
    """The chain's score at evenly spaced steps, at most 64 of them."""
