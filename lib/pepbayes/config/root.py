"""The whole config: the options that all branches share, and a section for each branch."""

from collections.abc import Iterator
from typing import Self

from pydantic import model_validator

from pepbayes.chemistry.modifications import ModificationRule
from pepbayes.chemistry.reporters import KITS, isobaric_label
from pepbayes.config.base import Options, option
from pepbayes.config.cohort import CohortOptions
from pepbayes.config.quantify import QuantifyOptions
from pepbayes.config.report import ReportOptions
from pepbayes.config.sequence import SequenceOptions
from pepbayes.errors import ConfigError


class Config(Options):
    """A branch runs when its section is present."""

    seed: int = option(
        1, "The same seed and inputs give the same results, at any core count.", ge=0, lt=2**32
    )
    chunk_minutes: float = option(
        3.0,
        "About how much work one job is given. It does not change any result.",
        unit="min",
        gt=0,
    )
    input_directory: str | None = option(
        None, "The folder that the config's relative paths start from, if not the run's directory."
    )
    sequence: SequenceOptions | None = option(None, "De novo sequencing of MS2 spectra.")
    quantify: QuantifyOptions | None = option(None, "Amounts from isotope envelopes.")
    cohort: CohortOptions | None = option(None, "Peaks, classifiers and networks of a cohort.")
    report: ReportOptions = option(ReportOptions(), "The page `results/report.html`.")

    @model_validator(mode="after")
    def _check_branches(self) -> Self:
        if not (self.sequence or self.quantify or self.cohort):
            raise ConfigError(
                "there is nothing to do",
                remedy="Fill in a section 'sequence', 'quantify' or 'cohort'",
            )
        if self.quantify and self.quantify.targets == "sequenced" and not self.sequence:
            raise ConfigError(
                "'targets: sequenced' in 'quantify' needs a section 'sequence'",
                remedy="Add one, or name a sheet of targets",
            )
        if self.cohort and self.cohort.peak_table == "quantified" and not self.quantify:
            raise ConfigError(
                "'peak_table: quantified' in 'cohort' needs a section 'quantify'",
                remedy="Add one, or name a table of peaks",
            )
        return self

    def branches(self) -> dict[str, Options]:
        """The options of each branch that runs, in the order in which data flow."""
        sections: dict[str, Options | None] = {
            "sequence": self.sequence,
            "quantify": self.quantify,
            "cohort": self.cohort,
            "massome": self.cohort.massome if self.cohort else None,
            "report": self.report,
        }
        return {name: options for name, options in sections.items() if options is not None}

    def warnings(self) -> list[str]:
        return [*_nested_warnings(self, ()), *self._label_warnings()]

    def _label_warnings(self) -> list[str]:
        """The peptides that are sought must carry the label whose reporters are read."""
        if not self.sequence:
            return []
        rules = (*self.sequence.fixed_modifications, *self.sequence.variable_modifications)
        label = isobaric_label(ModificationRule.parse(rule).modification for rule in rules)
        kit = KITS.get(self.quantify.reporters or "") if self.quantify else None
        if label and not kit:
            return [
                f"The peptides carry {label}, but its reporter ions are not read. For the amounts "
                "in each channel, name the kit in 'reporters' under 'quantify'."
            ]
        if kit and label != kit.label and self.quantify and self.quantify.targets == "sequenced":
            return [
                f"sequence: peptides labelled with {kit.name} will not be found unless "
                f"'fixed_modifications' has {kit.label}:K and {kit.label}:N-term."
            ]
        return []


def _nested_warnings(section: Options, place: tuple[str, ...]) -> Iterator[str]:
    for name, value in section:
        if isinstance(value, Options):
            inner = (*place, name)
            yield from (f"{'.'.join(inner)}: {warning}" for warning in value.warnings())
            yield from _nested_warnings(value, inner)
