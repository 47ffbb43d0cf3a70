"""The options of `quantify` for isobaric labels."""

from dataclasses import dataclass
from typing import Literal

from pydantic import field_validator

from pepbayes.chemistry.reporters import KITS, Kit, parse_kit
from pepbayes.chemistry.tolerance import Tolerance
from pepbayes.config.base import Options, option
from pepbayes.config.values import ToleranceOption

NATURAL, UNCORRECTED = "natural", "none"

ReporterLevel = Literal["auto", "MS2", "MS3"]


class ReporterOptions(Options):
    """Those that decide how reporter ions are read."""

    reporters: str | None = option(
        None,
        f"Quantify by the reporter ions of this kit: {', '.join(KITS)}. The sample sheet then has "
        "a `channel`, and optionally a `plex`.",
    )
    reporter_level: ReporterLevel = option(
        "auto", "The scans that hold the reporters. auto takes MS3 if a file's MS3 scans show them."
    )
    reporter_tolerance: ToleranceOption | None = option(
        None,
        "Around each reporter, once the file's mass error is removed. By default 0.01 Da, or 0.35 "
        "in an ion trap; never over 0.003 in a kit with N and C channels.",
    )
    reporter_impurities: str = option(
        NATURAL,
        "A sheet of the lot's certificate, with channel and the percentages at -2, -1, +1 and +2; "
        "optional: plex. `natural` removes the natural 13C that each run shows; `none`, nothing.",
    )
    min_purity: float = option(
        0.5,
        "A scan is left out if its precursor is less than this share of what was isolated.",
        ge=0,
        le=1,
    )

    @field_validator("reporters")
    @classmethod
    def _respell_kit(cls, given: str | None) -> str | None:
        return None if given is None else parse_kit(given).name

    @field_validator("reporter_level", mode="before")
    @classmethod
    def _respell_level(cls, given: object) -> object:
        return {"2": "MS2", "ms2": "MS2", "3": "MS3", "ms3": "MS3"}.get(str(given), given)


@dataclass(frozen=True)
class ReporterSettings:
    """Of `read_reporters`."""

    reporters: str
    reporter_level: ReporterLevel
    reporter_tolerance: Tolerance | None
    natural_impurities: bool

    @property
    def kit(self) -> Kit:
        return KITS[self.reporters]


@dataclass(frozen=True)
class PlexSettings:
    """Of `sum_reporters`."""

    reporters: str
    min_purity: float
    normalisation: Literal["median", "none"]

    @property
    def kit(self) -> Kit:
        return KITS[self.reporters]
