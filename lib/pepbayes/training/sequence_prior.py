"""Letter frequencies and trigram odds from proteins: too coarse to remember any peptide."""

from collections.abc import Iterable

import numpy as np

from pepbayes.sequencing.alphabet import LETTERS
from pepbayes.sequencing.guide import Singles

_PSEUDOCOUNT = 200.0


def fit_sequence_prior(proteins: Iterable[str]) -> tuple[Singles, Singles]:
    """A model's `frequencies` and `trigrams`."""
    size = len(LETTERS)
    table = np.full(256, size)
    table[list((LETTERS + "I").encode())] = [*range(size), LETTERS.index("L")]
    codes = table[np.frombuffer("*".join(proteins).encode(), np.uint8)]
    triples = (codes[:-2] * (size + 1) + codes[1:-1]) * (size + 1) + codes[2:]
    counts = np.bincount(triples, minlength=(size + 1) ** 3).reshape((size + 1,) * 3)
    counts = counts[:size, :size, :size].astype(np.float64)
    frequencies = (counts.sum(axis=(0, 1)) + 1) / (counts.sum() + size)
    after_one = _smoothed(counts.sum(axis=0), frequencies)
    trigrams = np.zeros((size + 1,) * 3)
    trigrams[size, :size, :size] = np.log(after_one / frequencies)
    trigrams[:size, :size, :size] = np.log(_smoothed(counts, after_one) / frequencies)
    return frequencies.astype(np.float32), trigrams.astype(np.float32)


def _smoothed(counts: np.ndarray, fallback: np.ndarray) -> np.ndarray:
    return (counts + _PSEUDOCOUNT * fallback) / (counts.sum(axis=-1, keepdims=True) + _PSEUDOCOUNT)
