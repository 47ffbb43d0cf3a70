"""A trained model: the networks, the sequence prior and the calibration."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple, Self, get_args

import numpy as np
from numpy.typing import NDArray

from pepbayes.errors import InputError
from pepbayes.sequencing.alphabet import LETTERS
from pepbayes.sequencing.guide import Singles
from pepbayes.sequencing.learned import bonds
from pepbayes.sequencing.learned.bonds import BondNetwork
from pepbayes.sequencing.learned.calibration import Calibration, Calibrator
from pepbayes.sequencing.learned.dense import OUTPUT_MULTIPLE, aligned
from pepbayes.sequencing.learned.layout import CLUE, OBSERVED, OVERALL, PREDICTED, SEQUENCE, SITE
from pepbayes.sequencing.learned.migration import from_version_1
from pepbayes.sequencing.learned.residues import DESCRIPTOR_SIZE
from pepbayes.sequencing.learned.scorer import HEAD_WIDTH, ScoreNetwork
from pepbayes.sequencing.learned.sites import BLOCKS, SiteNetwork
from pepbayes.sequencing.learned.target import Blend
from pepbayes.sequencing.settings import Instrument

Arrays = Mapping[str, NDArray[Any]]
Shapes = dict[str, tuple[int, ...]]

NETWORKS: dict[str, Any] = {
    "sites": SiteNetwork,
    "bonds": BondNetwork,
    "scorer": ScoreNetwork,
    "referee": ScoreNetwork,
}


class Sizes(NamedTuple):
    """The width and the depth of each network that has a choice."""

    sites: tuple[int, int]
    scorer: tuple[int, int]
    referee: tuple[int, int]


@dataclass(frozen=True)
class Model:
    """`frequencies` and `trigrams` are by `LETTERS`."""

    instrument: Instrument
    sites: SiteNetwork
    bonds: BondNetwork
    scorer: ScoreNetwork
    referee: ScoreNetwork
    blend: Blend
    frequencies: Singles
    trigrams: Singles
    calibration: Calibration
    quantised: bool = True
    """Whether searches use 16-bit copies of the layers, which move a score by about 0.01."""

    def to_arrays(self) -> dict[str, NDArray[Any]]:
        """As a model file holds it."""
        parts = {name: getattr(self, name) for name in NETWORKS} | self.calibration._asdict()
        return {
            "instrument": np.array(self.instrument),
            "blend": np.array(self.blend, np.float32),
            "frequencies": self.frequencies,
            "trigrams": self.trigrams,
            **{f"{part}.{k}": v for part, each in parts.items() for k, v in each._asdict().items()},
        }

    @classmethod
    def from_arrays(cls, arrays: Arrays, file: str | None = None) -> Self:
        """Check every shape, since the kernels do not."""
        try:
            model = cls._assemble(from_version_1(arrays) if arrays.get("version") == 1 else arrays)
            sound = model.instrument in get_args(Instrument) and _has_right_shapes(model)
        except (KeyError, IndexError, TypeError, ValueError):
            sound = False
        if not sound:
            remedy = "Make one with `pepbayes train`"
            raise InputError("is not a whole sequencing model", file=file or "model", remedy=remedy)
        return model

    @classmethod
    def _assemble(cls, arrays: Arrays) -> Self:
        def numbers(name: str) -> Singles:
            if not np.isfinite(values := np.array(arrays[name], np.float32, order="C")).all():
                raise ValueError(name)
            return aligned(values)

        def part(kind: Any, name: str) -> Any:
            return kind(*(numbers(f"{name}.{field}") for field in kind._fields))

        instrument: Any = str(arrays["instrument"])
        return cls(
            instrument,
            part(SiteNetwork, "sites"),
            part(BondNetwork, "bonds"),
            part(ScoreNetwork, "scorer"),
            part(ScoreNetwork, "referee"),
            Blend(*numbers("blend").tolist()),
            numbers("frequencies"),
            numbers("trigrams"),
            Calibration(*(part(Calibrator, name) for name in Calibration._fields)),
            quantised=bool(arrays["scorer.check"].any()),  # format 1 keeps its exact scores
        )


def network_shapes(sizes: Sizes) -> dict[str, Shapes]:
    """The shape of each array of each network."""
    width, rounds = sizes.sites
    return {
        "sites": {
            "first": (SITE.size + 1, width),
            "rounds": (rounds, BLOCKS * width + 1, width),
            "means": (rounds, width, width),
            "last": (width + 1, OUTPUT_MULTIPLE),
        },
        "bonds": {
            "sites": (width + 1, bonds.WIDTH),
            "left": (DESCRIPTOR_SIZE + 1, bonds.WIDTH),
            "right": (DESCRIPTOR_SIZE + 1, bonds.WIDTH),
            "clues": (CLUE.size, bonds.WIDTH),
            "output": (bonds.WIDTH + 1,),
        },
        "scorer": _score_shapes(*sizes.scorer),
        "referee": _score_shapes(*sizes.referee),
    }


def _score_shapes(width: int, depth: int) -> Shapes:
    return {
        "embed": (SEQUENCE.size + 1, width),
        "chemistry": (width + 1, width),
        "expect": (width + 1, PREDICTED),
        "merge": (OBSERVED.size + width + PREDICTED + 1, width),
        "convolutions": (depth, 3 * width + 1, width),
        "means": (depth, width, width),
        "head": (width + OVERALL.size + 1, HEAD_WIDTH),
        "output": (width + HEAD_WIDTH,),
        "check": (width + 1,),
    }


def _has_right_shapes(model: Model) -> bool:
    networks = model.sites, model.scorer, model.referee
    sizes = Sizes(*((each.means.shape[1], len(each.means)) for each in networks))
    return (
        all(width > 0 and width % OUTPUT_MULTIPLE == 0 for width, _ in sizes)
        and all(
            [each.shape for each in getattr(model, name)] == list(shapes.values())
            for name, shapes in network_shapes(sizes).items()
        )
        and model.frequencies.shape == (len(LETTERS),)
        and bool((model.frequencies > 0).all())
        and model.trigrams.shape == (len(LETTERS) + 1,) * 3
        and model.calibration.is_whole()
    )
