"""Options of the models `lewis` and `acquah`. Every default is the papers'."""

from typing import Annotated, Literal

from pydantic import Field, field_validator

from pepbayes.config.base import Options, option
from pepbayes.config.ion_types import PUBLISHED_OFFSETS
from pepbayes.config.values import Texts
from pepbayes.errors import ConfigError, suggest

Chances = Annotated[tuple[Annotated[float, Field(ge=0, lt=1)], ...], Field(min_length=1)]


class PublishedOptions(Options):
    """The constants of Lewis et al. and of Acquah."""

    ion_types: Texts = option(
        (),
        f"Any of {', '.join(PUBLISHED_OFFSETS)}. By default b and y, and for acquah also b-H2O",
    )
    presence: dict[str, Chances] = option(
        {},
        "For an ion type, the chance that its 1st, 2nd, ... ion is present, the last value holding "
        "for the rest, as in b: [0.05, 0.8]. By default the papers' for b, y and b-H2O, and "
        "measured ones for the others",
    )
    offsets: Literal["auto", "published", "exact"] = option(
        "auto",
        "Where ions lie: at the papers' offsets (b +0.85, y +18.85), which were measured on an ion "
        "trap, or at their exact masses. auto is exact if the fragment tolerance is under 0.2 Da",
    )
    max_distance: float = option(
        3.0, "The cap on an ion's distance to its nearest peak (delta)", unit="Da", gt=0, le=50
    )
    signal_shape: float = option(
        5.5, "Shape of the Gamma prior on the signal peaks' concentration (a1)", ge=1, le=1000
    )
    signal_rate: float = option(0.1, "Rate of that prior (b1)", unit="Da", ge=0.001, le=1e5)
    noise_shape: float = option(
        3.0, "Shape of the Gamma prior on the noise peaks' concentration (a2)", ge=1, le=1000
    )
    noise_rate: float = option(100.0, "Rate of that prior (b2)", unit="Da", ge=1, le=1e5)
    cleavage_floor: float = option(
        0.67, "The chance that the most stable bond breaks; the weakest always does", ge=0, le=1
    )
    pair_floor: float = option(
        1e-6, "The least probability of a pair of residues in the sequence prior", gt=0, le=1
    )
    prior_proteins: str | None = option(
        None, "A FASTA file to fit the sequence prior to, in place of the built-in counts"
    )
    steps: int | None = option(
        None,
        "Steps of a chain. By default 100,000 for lewis and 200,000 for acquah; a tenth of that at "
        "effort fast, and ten times as many at thorough",
        ge=1,
        le=100_000_000,
    )
    temperature: float = option(500.0, "The likelihood's temperature while hot", ge=1, le=1e6)
    hot_share: float = option(
        0.95, "The share of the steps that are hot; the rest are at temperature 1", ge=0, lt=1
    )
    independent_every: int = option(
        1000, "Propose a whole new peptide every so many steps; 0 for never", ge=0, le=100_000_000
    )
    breakdown: bool = option(
        False, "Write the terms of the log posterior for each spectrum's ten best peptides"
    )
    traces: Texts = option(
        (), "Spectra whose chains are written out, each by its index, title or native ID"
    )

    @field_validator("ion_types", "presence")
    @classmethod
    def _known_ion_types(cls, given: tuple[str, ...] | dict[str, Chances]) -> object:
        for name in given:
            if name not in PUBLISHED_OFFSETS:
                remedy = suggest(name, PUBLISHED_OFFSETS)
                raise ConfigError(f"'{name[:80]}' is not one of Acquah's ion types", remedy=remedy)
        return given

    def steps_of(self, model: str, effort: str) -> int:
        """The length of a chain."""
        published = 100_000 if model == "lewis" else 200_000
        return self.steps or round(published * {"fast": 0.1, "thorough": 10}.get(effort, 1))

    def ion_types_of(self, model: str) -> tuple[str, ...]:
        """The ion types that the model scores, each once, in the order of Acquah's table."""
        chosen = self.ion_types or (("b", "y") if model == "lewis" else ("b", "y", "b-H2O"))
        return tuple(name for name in PUBLISHED_OFFSETS if name in chosen)

    def warnings(self) -> list[str]:
        """One sentence for each option that was set but can have no effect."""
        found = [
            f"presence of {name} has no effect, as it is not among the ion_types"
            for name in self.presence
            if name not in self.ion_types_of("acquah")
        ]
        if self.hot_share == 0 and self.changed("temperature"):
            found.append("temperature has no effect, as hot_share is 0")
        return found
