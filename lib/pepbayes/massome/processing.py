"""The pieces into which a cell cuts a precursor: from its features, or else predicted."""

import re
from typing import NamedTuple

from pepbayes.chemistry.protein import Protein

# How likely each piece is to be seen, against a listed chain or peptide.
_PROPEPTIDE = _UNCUT = 0.3
_LESS_USUAL_START = 0.1

_LOSES_METHIONINE = tuple("M" + second for second in "ACGPSTV")
_HYDROPATHY = {
    "I": 4.5, "V": 4.2, "L": 3.8, "F": 2.8, "C": 2.5, "M": 1.9, "A": 1.8, "G": -0.4, "T": -0.7,
    "S": -0.8, "W": -0.9, "Y": -1.3, "P": -1.6, "H": -3.2, "K": -3.9, "R": -4.5,
}  # fmt: skip
_POLAR = -3.5
_CORE_LENGTH, _CORE_HYDROPATHY, _LATEST_CORE_START = 9, 2.2, 24
_BEFORE_CUT = {"A": 1.0, "G": 0.5, "S": 0.3, "C": 0.2, "T": 0.1}
_THIRD_BEFORE_CUT = {"A": 1.0, "V": 1.0, "S": 0.6, "C": 0.6, "T": 0.6, "G": 0.4, "I": 0.3, "L": 0.2}
_LAST_LEUCINES = re.compile(r".*[LIVFMW].?[LIVFMW]")


class ProcessedPiece(NamedTuple):
    start: int
    """From 0, as in a slice."""
    end: int
    weight: float
    label: str


class Processing(NamedTuple):
    pieces: list[ProcessedPiece]
    secreted: bool


def process(protein: Protein) -> Processing:
    """Chains, peptides and propeptides, never with a listed signal or transit peptide."""
    if any(feature.kind not in ("disulfide", "modified") for feature in protein.features):
        return _from_features(protein)
    return _predicted(protein.sequence)


def _from_features(protein: Protein) -> Processing:
    length, kinds = len(protein.sequence), {feature.kind for feature in protein.features}
    leader = max(
        (f.end or 0 for f in protein.features if f.kind in ("signal", "transit", "initiator")),
        default=0,
    )
    pieces: dict[tuple[int, int], ProcessedPiece] = {}
    for kind, first, last, note in protein.features:
        if kind in ("chain", "peptide", "propeptide"):
            keeps_methionine = leader == 1 and first == 1
            start, end = max((first or 1) - 1, 0 if keeps_methionine else leader), last or length
            weight = _PROPEPTIDE if kind == "propeptide" else 1.0
            label = kind if not note else f"{kind} '{note}'"
            pieces.setdefault((start, end), ProcessedPiece(start, end, weight, label))
    uncut = ProcessedPiece(leader, length, _UNCUT if pieces else 1.0, "mature protein")
    pieces.setdefault((leader, length), uncut)
    if leader == 1:
        label = "protein with its initiator methionine"
        pieces.setdefault((0, length), ProcessedPiece(0, length, _LESS_USUAL_START, label))
    return Processing([p for p in pieces.values() if p.start < p.end], "signal" in kinds)


def _predicted(sequence: str) -> Processing:
    length, cuts = len(sequence), signal_cuts(sequence)
    whole = _UNCUT if cuts else 1.0
    pieces = [
        ProcessedPiece(cut, length, share, "protein less a predicted signal peptide")
        for cut, share in cuts.items()
    ]
    if sequence.startswith("M") and length > 1:
        lost = sequence.startswith(_LOSES_METHIONINE)
        label = "protein less its initiator methionine"
        pieces.append(
            ProcessedPiece(1, length, whole * (1.0 if lost else _LESS_USUAL_START), label)
        )
        whole *= _UNCUT if lost else 1.0
    return Processing([*pieces, ProcessedPiece(0, length, whole, "whole sequence")], bool(cuts))


def signal_cuts(sequence: str) -> dict[int, float]:
    """The three likeliest lengths of a signal peptide with their shares; none without a core.

    A signal peptide has a hydrophobic core near the N-terminus (Kyte-Doolittle scale), and ends a
    few residues later, with small residues one and three places before the cut.
    """
    scores = [_HYDROPATHY.get(residue, _POLAR) for residue in sequence[:40]]
    starts = range(1, min(_LATEST_CORE_START, len(scores) - _CORE_LENGTH) + 1)
    best = max(starts, key=lambda at: sum(scores[at : at + _CORE_LENGTH]), default=0)
    core = _LAST_LEUCINES.match(sequence[: best + _CORE_LENGTH + 2])
    if not (best and core) or sum(scores[best:][:_CORE_LENGTH]) < _CORE_HYDROPATHY * _CORE_LENGTH:
        return {}
    weights = {
        cut: _BEFORE_CUT.get(sequence[cut - 1], 0.0)
        * _THIRD_BEFORE_CUT.get(sequence[cut - 3], 0.03)
        * 0.8 ** abs(cut - core.end() - 6)
        for cut in range(core.end() + 2, min(core.end() + 16, len(sequence) - 5))
    }
    cuts = sorted((cut for cut in weights if weights[cut]), key=lambda cut: -weights[cut])[:3]
    return {cut: weights[cut] / sum(weights[each] for each in cuts) for cut in cuts}
