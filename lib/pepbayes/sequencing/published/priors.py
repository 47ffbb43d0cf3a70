"""The constants of a published model: where its ions lie, and its priors, by token.

`constants.json` holds what the papers take from elsewhere; tools/build_published_constants.py
estimates it from proteomes and training spectra.
"""

import json
from collections.abc import Iterable
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pepbayes.chemistry.elements import PROTON
from pepbayes.chemistry.enzymes import Enzyme
from pepbayes.chemistry.fragments import IonType
from pepbayes.config.ion_types import PUBLISHED_OFFSETS
from pepbayes.config.published import PublishedOptions
from pepbayes.sequencing.alphabet import LETTERS, Alphabet
from pepbayes.sequencing.settings import MAX_LENGTH, SearchSettings
from pepbayes.spectrum import Floats

CONSTANTS = Path(__file__).with_name("constants.json")
PUBLISHED_PRESENCE = {"b": (0.05, 0.8), "y": (0.1, 0.8), "b-H2O": (0.05, 0.1, 0.1, 0.6)}
EXACT_BELOW_DA = 0.2

_END = len(LETTERS)
_CUT_AT_A_SITE = 0.9
_CUT_ELSEWHERE = 0.002
_CUT_WITHOUT_ENZYME = 0.1
_VARIABLE_MODIFICATION = 0.1


class Ions(NamedTuple):
    """By ion type: m/z = (the sum of its residues + offset) / charge."""

    from_n_terminus: NDArray[np.bool_]
    offsets: Floats
    charges: Floats
    presence: Floats
    """By type and residues held: the chance of a peak, if the bond broke."""


class Gamma(NamedTuple):
    shape: float
    rate: float


class Priors(NamedTuple):
    """Tables are by token; the last row and column of `log_pairs` stand for the termini."""

    cleavage: Floats
    """The chance that the bond between two tokens breaks."""
    log_pairs: Floats
    """Summed along a peptide, from terminus to terminus, its log sequence prior."""
    signal: Gamma
    noise: Gamma


def make_ions(model: str, options: PublishedOptions, settings: SearchSettings) -> Ions:
    """The model's ion types, at the papers' offsets or at their exact masses."""
    names = options.ion_types_of(model)
    kinds = [IonType.parse(name) for name in names]
    narrow = settings.fragment_tolerance.daltons(1000) < EXACT_BELOW_DA
    exact = options.offsets == "exact" or (options.offsets == "auto" and narrow)
    chances = _constants()["presence"] | PUBLISHED_PRESENCE | options.presence
    held = np.arange(MAX_LENGTH + 1) - 1
    return Ions(
        np.array([kind.terminus == "N" for kind in kinds]),
        np.array(
            [k.offset + k.charge * PROTON if exact else PUBLISHED_OFFSETS[k.name] for k in kinds]
        ),
        np.array([kind.charge for kind in kinds], float),
        np.array([np.take(chances[name], held, mode="clip") for name in names], float),
    )


def make_priors(
    alphabet: Alphabet,
    options: PublishedOptions,
    settings: SearchSettings,
    pair_counts: Floats | None = None,
) -> Priors:
    """A modified residue takes its letter's values, and a tenth of its sequence prior."""
    counts = np.array(_constants()["pair_counts"], float) if pair_counts is None else pair_counts
    letters = np.append(alphabet.letters, _END)
    log_pairs = sequence_prior(counts, settings.enzyme, options.pair_floor)[
        np.ix_(letters, letters)
    ]
    variable = {rule.modification for rule in settings.variable_modifications}
    unmodified = {token.letter: token for token in alphabet.tokens[len(LETTERS) - 1 :: -1]}
    for code, token in enumerate(alphabet.tokens):
        extra = token.side_chain[len(unmodified[token.letter].side_chain) :]
        carried = sum(each in variable for each in extra + token.n_term + token.c_term)
        log_pairs[:, code] += carried * np.log(_VARIABLE_MODIFICATION)
    return Priors(
        cleavage_chances("".join(each.letter for each in alphabet.tokens), options.cleavage_floor),
        log_pairs,
        Gamma(options.signal_shape, options.signal_rate),
        Gamma(options.noise_shape, options.noise_rate),
    )


def cleavage_chances(letters: str, floor: float) -> Floats:
    """For each two of these letters, the chance that a bond between them breaks (rho)."""
    positions = [LETTERS.index(letter) for letter in letters.replace("I", "L")]
    return floor + (1 - floor) * np.array(_constants()["cleavage"])[np.ix_(positions, positions)]


def sequence_prior(counts: Floats, enzyme: Enzyme | None, floor: float) -> Floats:
    """Half the logs of a forward and of a backward Markov chain (Lewis et al., equations 5 to 7).

    The paper counts pairs in a list of peptides. These are the counts that digesting the proteins
    is expected to give: a bond that is cut ends one peptide and starts the next.
    """
    cut = np.full(counts.shape, _CUT_WITHOUT_ENZYME)
    if enzyme:
        sites = [[enzyme.cuts(left, right) for right in LETTERS] for left in LETTERS]
        cut = np.where(sites, _CUT_AT_A_SITE, _CUT_ELSEWHERE)
    joint = np.zeros((_END + 1, _END + 1))
    joint[:_END, :_END] = counts * (1 - cut)
    joint[:_END, _END], joint[_END, :_END] = (counts * cut).sum(axis=1), (counts * cut).sum(axis=0)
    joint = np.maximum(joint / max(joint.sum(), 1), floor)
    forward, backward = joint / joint.sum(axis=1)[:, None], joint / joint.sum(axis=0)
    return np.log(forward * backward) / 2


def count_pairs(proteins: Iterable[str]) -> Floats:
    """How often each of `LETTERS` is followed by each; I counts as L."""
    positions = np.full(256, _END)
    positions[list((LETTERS + "I").encode())] = [*range(_END), LETTERS.index("L")]
    counts = np.zeros((_END + 1) ** 2)
    for protein in proteins:
        codes = positions[np.frombuffer(protein.encode(), np.uint8)]
        counts += np.bincount(codes[:-1] * (_END + 1) + codes[1:], minlength=len(counts))
    return counts.reshape(_END + 1, -1)[:_END, :_END]


@cache
def _constants() -> dict[str, Any]:
    return json.loads(CONSTANTS.read_bytes())
