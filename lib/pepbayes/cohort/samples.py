"""The samples that the cohort's jobs hand to one another, as the methods take them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import numpy as np

from pepbayes.chemistry.tolerance import Tolerance
from pepbayes.cohort.aliases import AliasSettings
from pepbayes.cohort.folds import judged_samples
from pepbayes.cohort.study import Cohort, Covariate, encode, guess_reference
from pepbayes.config.cohort_settings import AliasLimits

TABLE_TOLERANCE = Tolerance(1500, "ppm")


class Measure(NamedTuple):
    """What the values are, and how they were made from the user's."""

    features: Literal["peak", "protein"] = "peak"
    scale: str = "intensity"
    """Of the user's table. Logarithms become log2, as do the intensities of proteins."""
    zeros_censored: bool = False
    blanks_censored: bool = False
    anchors: Sequence[float] = ()
    """The levels that runs are normalised to; none if they are not."""

    @property
    def logarithmic(self) -> bool:
        return self.features == "protein" or self.scale != "intensity"

    @property
    def censored(self) -> bool:
        return self.blanks_censored if self.logarithmic else self.zeros_censored


@dataclass(frozen=True, eq=False)
class Samples:
    """A cohort with the names behind its codes."""

    cohort: Cohort
    names: list[str]
    classes: list[str]
    batches: list[str]
    categories: dict[str, list[str]]
    """Of each covariate; none if it is a number."""
    peaks: dict[str, list[Any]]
    """Columns of `cohort/peaks`."""
    measure: Measure

    def judged(self) -> Cohort:
        """The samples that classifiers can be judged on."""
        return self.cohort.take(judged_samples(self.cohort))

    def alias_settings(self, limits: AliasLimits) -> AliasSettings | None:
        """None for quantified targets, whose charges are known."""
        if limits.max_charge == 1 or "charge" in self.peaks:
            return None
        if limits.tolerance or "sigma" not in self.peaks:
            reach = [(limits.tolerance or TABLE_TOLERANCE).daltons(mz) for mz in self.cohort.mz]
        else:
            reach = self.peaks["sigma"]
        return AliasSettings(np.array(reach), limits.max_charge, limits.min_probability)


def as_samples(table: Mapping[str, Any], metadata: Mapping[str, Any]) -> Samples:
    """From the columns and metadata that `tabulate` made. A sample without a subject is its own."""
    names, measure = table["sample"].tolist(), Measure(*metadata["measure"])
    reference = metadata["reference"] or guess_reference(table["class"])
    classes, labels = encode(table["class"], reference)
    subjects = [subject or name for subject, name in zip(table["subject"], names, strict=True)]
    batches, batch_codes = encode([batch or "" for batch in table["batch"]])
    covariates = {name: as_covariate(each) for name, each in metadata["covariates"].items()}
    cohort = Cohort(
        values=np.array(table["values"]),
        mz=np.array(metadata["peaks"]["mz"], dtype=np.float64),
        labels=labels,
        subjects=encode(subjects)[1],
        batches=batch_codes,
        logarithmic=measure.logarithmic,
        censored=measure.censored,
        limits=np.array(table["limits"]) if len(table["limits"][0]) else None,
        covariates=tuple(covariate for covariate, _ in covariates.values()),
    )
    categories = {name: own for name, (_, own) in covariates.items()}
    return Samples(cohort, names, classes, batches, categories, metadata["peaks"], measure)


def as_covariate(
    facts: Sequence[float | str | None], categories: list[str] | None = None
) -> tuple[Covariate, list[str]]:
    """With its categories: these, or else those that occur. Any other counts as unknown."""
    if categories is None:
        categories = sorted({each for each in facts if isinstance(each, str)})
    codes = {category.casefold(): code for code, category in enumerate(categories)}
    values = [codes.get(each.casefold()) if isinstance(each, str) else each for each in facts]
    return Covariate(np.array(values, dtype=np.float64), len(categories)), categories
