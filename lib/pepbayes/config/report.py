"""The options of the section `report`."""

from dataclasses import dataclass

from pepbayes.config.base import Options, option


class ReportOptions(Options):
    """The page `results/report.html`. What does not fit in it is still in the tables."""

    title: str = option("pepbayes report", "The page's heading.", max_length=200)
    max_megabytes: float = option(
        18.0,
        "The page keeps fewer rows, spectra and fits to stay below this.",
        unit="MB",
        ge=2.5,
        le=400,
    )
    max_rows: int = option(100_000, "The most rows of any one table.", ge=100, le=1_000_000)
    max_spectra: int = option(
        100_000,
        "The most MS2 spectra, and the most fits, that can be drawn, if there is room.",
        ge=0,
        le=100_000,
    )


@dataclass(frozen=True, kw_only=True)
class ReportSettings:
    """`ReportOptions` describes each field."""

    title: str
    max_megabytes: float
    max_rows: int
    max_spectra: int
