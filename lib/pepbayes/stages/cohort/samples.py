"""The stored samples and the options, as the methods take them."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from pepbayes.chemistry.tolerance import Tolerance
from pepbayes.cohort.aliases import AliasSettings
from pepbayes.cohort.study import Cohort, encode, guess_reference, looks_logarithmic
from pepbayes.io.cohort.work import SAMPLES
from pepbayes.io.tables import read_arrays, read_metadata

TABLE_TOLERANCE = "1500 ppm"

Settings = Mapping[str, Any]
"""Part of the options of `cohort`."""


@dataclass(frozen=True, eq=False)
class Samples:
    """A cohort with the names behind its codes."""

    cohort: Cohort
    names: list[str]
    classes: list[str]
    batches: list[str]
    peaks: dict[str, list[Any]]
    """Columns of `cohort/peaks`."""

    def alias_settings(self, options: Settings) -> AliasSettings | None:
        """None for quantified targets, whose charges are known."""
        if options["max_charge"] == 1 or "charge" in self.peaks:
            return None
        if options["tolerance"] or "sigma" not in self.peaks:
            tolerance = Tolerance.parse(options["tolerance"] or TABLE_TOLERANCE)
            reach = [tolerance.daltons(mz) for mz in self.cohort.mz]
        else:
            reach = self.peaks["sigma"]
        return AliasSettings(np.array(reach), options["max_charge"], options["min_probability"])


def read_samples(path: str, settings: Settings) -> Samples:
    """A sample without a subject is its own."""
    table, peaks = read_arrays(path, SAMPLES), read_metadata(path, SAMPLES)["peaks"]
    values, names = np.array(table["values"]), table["sample"].tolist()
    classes, labels = encode(
        table["class"], settings["reference"] or guess_reference(table["class"])
    )
    subjects = [subject or name for subject, name in zip(table["subject"], names, strict=True)]
    batches, batch_codes = encode([batch or "" for batch in table["batch"]])
    scale = "intensity" if "sigma" in peaks else settings["scale"]
    logarithmic = looks_logarithmic(values) if scale == "auto" else scale == "log2"
    mz = np.array(peaks["mz"], dtype=np.float64)
    cohort = Cohort(values, mz, labels, encode(subjects)[1], batch_codes, logarithmic)
    return Samples(cohort, names, classes, batches, peaks)
