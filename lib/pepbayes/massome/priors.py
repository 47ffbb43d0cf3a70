"""What is believed of proteins and cleavage sites before any peak is seen."""

from typing import NamedTuple

import numpy as np

from pepbayes.massome.index import Index

UNLISTED_SHARE = 0.1
"""The share of the prior that an abundance table leaves to all proteins alike."""
SEQUENCED_SHARE = 0.5
_HIGHEST_LEVEL_QUANTILE = 0.995

ORDINARY, HYDROPHOBIC, BASIC, TERMINUS = range(1, 5)
SITE_ODDS = np.array([0.0, 1.0, 2.0, 8.0, 32.0])
"""How readily each class of site is cut. Class 0 is no site."""


class ProteinPriors(NamedTuple):
    """The chance that a peak comes from each protein.

    Counts of spectra and levels by weight both grow with a protein's length. So does the number
    of its fragments, but not that of its chains and peptides. And a chain gives one peak however
    much of it there is, so its prior grows only as the root of its amount.
    """

    of_pieces: np.ndarray
    of_fragments: np.ndarray


def protein_priors(
    index: Index, secreted_odds: float, sequenced: np.ndarray | None = None
) -> ProteinPriors:
    """`sequenced` is the evidence for each protein from sequenced peptides, in peptides."""
    odds = np.where(index.secreted, secreted_odds, 1.0)
    molar = np.sqrt(index.levels / np.diff(index.offsets))
    return ProteinPriors(_priors(molar, odds, sequenced), _priors(index.levels, odds, sequenced))


def _priors(levels: np.ndarray, odds: np.ndarray, sequenced: np.ndarray | None) -> np.ndarray:
    priors = np.full(len(levels), 1 / len(levels))
    if levels.any():
        # One protein may be half of a sample by mass, but it is not half of the peaks.
        highest = np.quantile(levels[levels > 0], _HIGHEST_LEVEL_QUANTILE)
        priors = _blend(priors, np.minimum(levels, highest), 1 - UNLISTED_SHARE)
    priors *= odds
    priors /= priors.sum()
    if sequenced is not None and sequenced.any():
        seen = sequenced.sum()
        priors = _blend(priors, np.sqrt(sequenced), SEQUENCED_SHARE * seen / (seen + 3))
    return priors


def _blend(priors: np.ndarray, weights: np.ndarray, share: float) -> np.ndarray:
    return (1 - share) * priors + share * weights / weights.sum()


class Sites(NamedTuple):
    """The class of each position as a fragment's first, or as the one after its last."""

    classes: np.ndarray
    odds: np.ndarray
    """By class, scaled so that the mean site has 1."""

    def strength(self, positions: np.ndarray) -> np.ndarray:
        return self.odds[self.classes[positions]]


def cleavage_sites(index: Index) -> tuple[Sites, Sites]:
    """Where fragments start, and where they end.

    Most proteases of blood and of the secretory pathway cut after Lys or Arg, and
    carboxypeptidases then take that residue off; chymotrypsin-like ones cut after large
    hydrophobic residues.
    """
    by_letter = dict.fromkeys("ABCDEGHIJNOPQSTUVXZ", ORDINARY)
    by_letter |= dict.fromkeys("FLMWY", HYDROPHOBIC) | dict.fromkeys("KR", BASIC)
    own = index.by_residue(by_letter, np.uint8)
    starts = np.roll(own, 1)
    ends = np.where(own == BASIC, own, starts)
    starts[index.pieces["start"]] = ends[index.pieces["end"]] = TERMINUS
    return _scaled(starts), _scaled(ends)


def _scaled(classes: np.ndarray) -> Sites:
    counts = np.array([np.count_nonzero(classes == each) for each in range(len(SITE_ODDS))])
    return Sites(classes, SITE_ODDS * counts.sum() / (counts @ SITE_ODDS))
