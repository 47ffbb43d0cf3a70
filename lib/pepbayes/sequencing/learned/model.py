"""A trained model: the two networks, the sequence prior and the calibration."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self, get_args

import numpy as np
from numpy.typing import NDArray

from pepbayes.errors import InputError
from pepbayes.sequencing.alphabet import LETTERS
from pepbayes.sequencing.guide import Singles
from pepbayes.sequencing.learned import features, graph, sites
from pepbayes.sequencing.learned.calibration import Calibration, Calibrator
from pepbayes.sequencing.learned.dense import OUTPUT_MULTIPLE
from pepbayes.sequencing.learned.scorer import HEAD_WIDTH, ScoreNetwork
from pepbayes.sequencing.learned.sites import SiteNetwork
from pepbayes.sequencing.learned.target import Blend
from pepbayes.sequencing.settings import Instrument

Arrays = Mapping[str, NDArray[Any]]


@dataclass(frozen=True)
class Model:
    """`frequencies` and `trigrams` are by `LETTERS`."""

    instrument: Instrument
    sites: SiteNetwork
    scorer: ScoreNetwork
    blend: Blend
    frequencies: Singles
    trigrams: Singles
    calibration: Calibration

    def to_arrays(self) -> dict[str, NDArray[Any]]:
        """As a model file holds it."""
        parts = {"sites": self.sites, "scorer": self.scorer, **self.calibration._asdict()}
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
            model = cls._assemble(arrays)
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
            return values

        def part(kind: Any, name: str) -> Any:
            return kind(*(numbers(f"{name}.{field}") for field in kind._fields))

        instrument: Any = str(arrays["instrument"])
        return cls(
            instrument,
            part(SiteNetwork, "sites"),
            part(ScoreNetwork, "scorer"),
            Blend(*numbers("blend").tolist()),
            numbers("frequencies"),
            numbers("trigrams"),
            Calibration(*(part(Calibrator, name) for name in Calibration._fields)),
        )


def score_shapes(width: int, depth: int) -> dict[str, tuple[int, ...]]:
    """The shape of each array of a `ScoreNetwork`."""
    return {
        "embed": (features.SEQUENCE + 1, width),
        "chemistry": (width + 1, width),
        "expect": (width + 1, features.PREDICTED),
        "merge": (features.OBSERVED + width + features.PREDICTED + 1, width),
        "convolutions": (depth, 3 * width + 1, width),
        "head": (width + features.OVERALL + 1, HEAD_WIDTH),
        "output": (width + HEAD_WIDTH,),
    }


def site_shapes(rounds: int) -> dict[str, tuple[int, ...]]:
    """The shape of each array of a `SiteNetwork`."""
    return {
        "first": (graph.FEATURES + 1, sites.WIDTH),
        "rounds": (rounds, sites.MESSAGE_WIDTH + 1, sites.WIDTH),
        "last": (sites.WIDTH + 1, OUTPUT_MULTIPLE),
    }


def _has_right_shapes(model: Model) -> bool:
    depth, _, width = model.scorer.convolutions.shape
    return (
        width > 0
        and width % OUTPUT_MULTIPLE == 0
        and [each.shape for each in model.scorer] == list(score_shapes(width, depth).values())
        and [a.shape for a in model.sites] == list(site_shapes(len(model.sites.rounds)).values())
        and model.frequencies.shape == (len(LETTERS),)
        and bool((model.frequencies > 0).all())
        and model.trigrams.shape == (len(LETTERS) + 1,) * 3
        and model.calibration.is_whole()
    )
