"""Options of the two steps that may come before sequencing: thresholding, then binning."""

from typing import Any, Literal

from pydantic import model_validator

from pepbayes.config.base import Options, option


class _Step(Options):
    """A section that may be written as its method alone: `threshold: lewis`."""

    @model_validator(mode="before")
    @classmethod
    def _method_alone(cls, given: Any) -> Any:
        if given is None or given is False:
            return {"method": "none"}
        return {"method": given} if isinstance(given, str) else given

    def _unused(self, names: tuple[str, ...], reason: str) -> list[str]:
        return [f"{name} has no effect, as {reason}" for name in names if self.changed(name)]


class ThresholdOptions(_Step):
    """Which peaks are dropped as too weak."""

    method: Literal["auto", "none", "lewis", "top"] = option(
        "auto",
        "lewis: remove the precursor, then keep the peaks above a mean of a constant and a moving "
        "percentile. top: keep the strongest. auto: lewis for the published models unless binning "
        "is on, and otherwise none",
    )
    percentile: float = option(75.0, "For lewis, the percentile of intensity", ge=0, lt=100)
    window: float = option(100.0, "For lewis, the moving window's width", unit="m/z", ge=1)
    constant_weight: float = option(
        0.5, "For lewis, the weight of the constant percentile against the moving one", ge=0, le=1
    )
    peaks: int = option(100, "For top, how many peaks are kept", ge=1, le=10_000)
    deisotope: bool = option(
        False,
        "First fold the isotope peaks of high-resolution fragments into singly charged "
        "monoisotopic ones. It is meant for the published models: the learned one reads isotopes",
    )

    def unused(self, method: str) -> list[str]:
        """One sentence for each option that the resolved method does not read."""
        lewis = () if method == "lewis" else ("percentile", "window", "constant_weight")
        top = () if method == "top" else ("peaks",)
        return self._unused((*lewis, *top), f"the method is {method}")


class BinningOptions(_Step):
    """Offei's binning of the weak peaks."""

    method: Literal["none", "offei"] = option(
        "none", "offei: keep the peaks above a percentile, and merge the others in windows"
    )
    short_percentile: float = option(60.0, "That percentile for short peptides", ge=0, le=100)
    long_percentile: float = option(10.0, "That percentile for long peptides", ge=0, le=100)
    long_from: float = option(1100.0, "The MH+ from which a peptide is long", unit="Da", ge=0)
    width: float | None = option(
        None,
        "The windows' width. By default the mean gap between peaks, rounded up to 0.5",
        unit="m/z",
        gt=0,
    )
    aggregate: Literal["max", "sum"] = option("max", "How a bin combines its intensities")

    def warnings(self) -> list[str]:
        names = tuple(name for name in type(self).model_fields if name != "method")
        return self._unused(names, "the method is none") if self.method == "none" else []
