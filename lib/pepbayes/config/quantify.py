"""The options of the section `quantify`."""

from dataclasses import dataclass, replace
from typing import Any, Literal, Self

from pydantic import field_validator, model_validator

from pepbayes.chemistry.ions import ADDUCTS
from pepbayes.chemistry.modifications import ModificationRule
from pepbayes.chemistry.rounding import unround
from pepbayes.chemistry.tolerance import Tolerance
from pepbayes.config.base import Options, option
from pepbayes.config.reporters import ReporterOptions
from pepbayes.config.values import Texts, ToleranceOption
from pepbayes.errors import ConfigError, suggest

SEQUENCED = "sequenced"

Method = Literal["mixture", "grid", "quadrant", "em", "em_grid", "peak_height", "riemann_sum"]
Weighting = Literal["auto", "none", "1/x", "1/x2"]

_GRID = ("grid_step", "grid_max_shift", "grid_max_width")
_MAX_GRID_POINTS = 2_000_000


class FitOptions(Options):
    """Those that decide the fit of one spectrum."""

    method: Method = option(
        "mixture",
        "mixture is the weighted fit with intervals. grid, quadrant, em and em_grid are "
        "Spainhour's estimators, and peak_height and riemann_sum his comparators.",
    )
    adducts: Texts = option(
        (), f"Any of {', '.join(ADDUCTS[1:])}: fitted for every target, and added to its area."
    )
    mass_tolerance: ToleranceOption | None = option(
        None,
        "The largest error in m/z. By default it follows from the peaks' width: 20 ppm for an "
        "Orbitrap, and up to half the isotope spacing for a TOF.",
    )
    baseline_degree: int | None = option(
        None,
        "Of the polynomial under each cluster. By default 1; for mixture, 1 more for each 15 m/z.",
        ge=0,
        le=10,
    )
    interference_threshold: float = option(
        0.15, "An unexplained peak this tall, against a target's tallest, flags the target.", gt=0
    )
    min_r_squared: float | None = option(
        None, "A fit below it is `poor_fit`. By default 0.7, and none for mixture.", ge=0, le=1
    )
    min_area: float | None = option(
        None, "An area below it is `absent`. By default 10; mixture goes by the noise.", ge=0
    )
    retention_window: float = option(
        60.0,
        "How far from a target's retention time its elution peak may lie. Between aligned runs the "
        "limit follows from how well they agree.",
        unit="s",
        gt=0,
        le=600,
    )
    grid_step: float = option(0.01, "Between the grid's shifts, and its widths.", unit="m/z", gt=0)
    grid_max_shift: float = option(0.5, "The grid's largest shift.", unit="m/z", ge=0, le=5)
    grid_max_width: float = option(0.35, "The grid's largest width.", unit="m/z", gt=0, le=5)

    @field_validator("adducts")
    @classmethod
    def _check_adducts(cls, adducts: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(dict.fromkeys(name for name in map(parse_adduct, adducts) if name != "H"))

    @model_validator(mode="after")
    def _check_grid(self) -> Self:
        if 2 * self.grid_max_shift * self.grid_max_width > _MAX_GRID_POINTS * self.grid_step**2:
            raise ConfigError(
                f"the grid has over {_MAX_GRID_POINTS:,} points",
                remedy="Raise grid_step, or lower grid_max_shift and grid_max_width",
            )
        return self


class OtherEngines(Options):
    """Peptides that other search engines identified in the sample sheet's files."""

    identifications: Texts = option(
        ...,
        "Their results, or patterns: Comet, Sage, FragPipe, MaxQuant, MS-GF+, mzTab, pepXML, "
        "mzIdentML, idXML, or a table.",
        min_length=1,
    )
    max_q_value: float = option(
        0.01, "Of a match: the engine's own, or else counted from its decoys.", ge=0, le=1
    )


class QuantifyOptions(ReporterOptions, FitOptions):
    """Amounts from isotope envelopes or reporter ions."""

    samples: str | None = option(
        None,
        "A sheet with sample and file; optional: spot, scans, group, role, dilution, exclude, "
        "subject, batch, fraction, channel, plex. Or an SDRF file. With `targets: sequenced`, by "
        "default the sequenced files.",
    )
    targets: str | OtherEngines = option(
        ...,
        "A sheet with name, and sequence or formula; optional: standard_for, amount, unit, charge, "
        "adduct, enrichment, retention_time. Or `sequenced`: the confident peptides of `sequence`. "
        "Or `{identifications: [FILE, ...]}`: those of other engines.",
    )
    labels: Texts = option(
        (),
        "The labels that make each identified peptide's standard, such as `Label:13C(6)15N(2):K`.",
    )
    max_transfer_q_value: float = option(
        0.01,
        "The accepted share of chance matches among a run's transfers: the peaks that are taken "
        "for peptides which only other runs identified.",
        ge=0,
        le=1,
    )
    normalisation: Literal["median", "none"] = option(
        "median",
        "Of identified peptides, between runs or channels. median takes most to be unchanged.",
    )
    known_amounts: str | None = option(
        None, "A sheet with sample, target and amount, for calibrators and QCs; optional: unit."
    )
    weighting: Weighting = option(
        "auto", "Of the calibration line. auto takes the one with the least relative error."
    )
    max_bias: float = option(
        0.15,
        "The largest relative error of an accepted calibrator or QC. At the lowest calibrator it "
        "is a third more.",
        gt=0,
    )

    @field_validator("weighting", mode="before")
    @classmethod
    def _respell_weighting(cls, given: object) -> object:
        spelt = str(given).lower().replace(" ", "").replace("^", "").replace("\u00b2", "2")
        return "none" if spelt == "1" else spelt

    @field_validator("labels")
    @classmethod
    def _check_labels(cls, labels: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(map(_unrounded, labels))

    @model_validator(mode="before")
    @classmethod
    def _default_to_sequenced(cls, given: Any) -> Any:
        has_reporters = isinstance(given, dict) and given.get("reporters")
        return {"targets": SEQUENCED} | given if has_reporters else given

    @model_validator(mode="after")
    def _check_samples(self) -> Self:
        if self.samples is None and self.targets != SEQUENCED:
            raise ConfigError(
                "the option 'samples' is required", remedy="Name a sheet with sample and file"
            )
        if self.reporters and self.has_target_sheet:
            raise ConfigError(
                "'reporters' needs identified spectra, not a sheet of targets",
                remedy="Write 'targets: sequenced', or 'targets: {identifications: [FILE]}'",
            )
        return self

    @property
    def has_target_sheet(self) -> bool:
        return isinstance(self.targets, str) and self.targets != SEQUENCED

    def warnings(self) -> list[str]:
        idle = dict.fromkeys(ReporterOptions.model_fields, "without reporters")
        if self.reporters:
            used = {*idle, "samples", "targets", "normalisation"}
            others = (name for name in type(self).model_fields if name not in used)
            idle = dict.fromkeys(others, "with reporters")
        if self.method in ("mixture", "em"):
            idle |= dict.fromkeys(_GRID, f"with the method {self.method}")
        if self.method != "mixture":
            idle["interference_threshold"] = f"with the method {self.method}"
        if self.has_target_sheet:
            idle |= dict.fromkeys(("labels", "max_transfer_q_value"), "with a sheet of targets")
        if self.known_amounts is None:
            idle |= dict.fromkeys(("weighting", "max_bias"), "without known_amounts")
        return [
            f"'{name}' has no effect {why}." for name, why in idle.items() if self.changed(name)
        ]


@dataclass(frozen=True)
class IdentificationSettings:
    """Of `list_identifications`."""

    max_q_value: float


@dataclass(frozen=True)
class TargetSettings:
    """Of `list_targets`."""

    labels: tuple[str, ...]


@dataclass(frozen=True)
class SurveySettings:
    """Of `survey_runs`."""

    mass_tolerance: Tolerance | None


@dataclass(frozen=True)
class AlignmentSettings:
    """Of `align_runs`."""

    retention_window: float


@dataclass(frozen=True)
class MeasureSettings:
    """Of `fit_envelopes`."""

    fit: FitOptions
    max_transfer_q_value: float


@dataclass(frozen=True)
class AssaySettings:
    """Of `summarise_quantities`."""

    weighting: Weighting
    max_bias: float
    normalisation: Literal["median", "none"]


def _unrounded(label: str) -> str:
    """`+8:K` is `Label:13C(6)15N(2):K`."""
    rule = ModificationRule.parse(label)
    exact = unround(rule.modification, rule.residues + (rule.terminus or "").lower())
    return label if exact == rule.modification else str(replace(rule, modification=exact))


def parse_adduct(text: str) -> str:
    """`Na` from any of `na`, `+Na`, `Na+` and `[M+Na]+`."""
    plain = text.lower().replace(" ", "").strip("[]+").removeprefix("m+")
    for adduct in ADDUCTS:
        if plain == adduct.lower():
            return adduct
    raise ConfigError(f"'{text[:80]}' is not an adduct", remedy=suggest(text[:80], ADDUCTS))
