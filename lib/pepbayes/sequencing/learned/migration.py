"""Models of an older format, as models of today's that give the same scores.

Every feature and layer added since gets weights of zero.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pepbayes.sequencing.learned import bonds
from pepbayes.sequencing.learned.calibration import PEPTIDE_FEATURES, RESIDUE_FEATURES
from pepbayes.sequencing.learned.layout import CLUE, OBSERVED, SEQUENCE, SITE
from pepbayes.sequencing.learned.residues import DESCRIPTOR_SIZE
from pepbayes.sequencing.learned.sites import EARNING

# Each array's inputs in version 1, and today.
_GROWN = {
    "sites.first": (SITE.first_residue, SITE.size),
    "scorer.embed": (SEQUENCE.tagged, SEQUENCE.size),
    "scorer.merge": (OBSERVED.ending, OBSERVED.size),
    "peptide.hidden": (22, PEPTIDE_FEATURES),
    "peptide.direct": (22, PEPTIDE_FEATURES),
    "residue.hidden": (37, RESIDUE_FEATURES),
    "residue.direct": (37, RESIDUE_FEATURES),
}


def from_version_1(old: Mapping[str, NDArray[Any]]) -> dict[str, NDArray[Any]]:
    """It had no bond network, no referee, no means, and one output for a site."""
    arrays = dict(old)
    for name, (before, now) in _GROWN.items():
        arrays[name] = np.insert(old[name], [before] * (now - before), 0.0, axis=0)
    arrays["sites.last"] = old["sites.last"] * (np.arange(old["sites.last"].shape[1]) == EARNING)
    for name, layers in (("sites", old["sites.rounds"]), ("scorer", old["scorer.convolutions"])):
        depth, _, width = layers.shape
        arrays[f"{name}.means"] = np.zeros((depth, width, width))
    arrays["scorer.check"] = np.zeros(len(old["scorer.chemistry"]))
    scorer = [name for name in arrays if name.startswith("scorer.")]
    return arrays | {
        **{name.replace("scorer", "referee"): arrays[name] for name in scorer},
        "bonds.sites": np.zeros((len(old["sites.last"]), bonds.WIDTH)),
        "bonds.left": np.zeros((DESCRIPTOR_SIZE + 1, bonds.WIDTH)),
        "bonds.right": np.zeros((DESCRIPTOR_SIZE + 1, bonds.WIDTH)),
        "bonds.clues": np.zeros((CLUE.size, bonds.WIDTH)),
        "bonds.output": np.zeros(bonds.WIDTH + 1),
    }
