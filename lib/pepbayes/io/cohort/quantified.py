"""The long tables of `quantify`, as matrices of samples by features."""

from array import array
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from pepbayes.roster import Roster, Sample
from pepbayes.spectrum import Floats

SAMPLE_FACTS = ("sample", "group", "subject", "batch")


class Quantified(NamedTuple):
    """A row for each run."""

    runs: list[str]
    samples: list[Sample]
    features: dict[str, Mapping[str, Any]]
    """The first row of the table that names each."""
    values: Floats
    """0 where it was sought and is absent; NaN where it could not be measured."""
    limits: Floats
    """The detection limits of the absent ones."""


def widen(
    rows: Iterable[Mapping[str, Any]], roster: Roster, feature: str, value: str, limit: str
) -> Quantified:
    """The roster's runs, or else the samples whose role is `unknown`. The rest name columns."""
    wanted = dict(zip(roster.runs, roster.samples, strict=False))
    samples = {run: (place, sample) for place, (run, sample) in enumerate(wanted.items())}
    features: dict[str, tuple[int, Mapping[str, Any]]] = {}
    places, numbers = array("q"), array("d")
    for row in rows:
        if row["sample"] in wanted or (not wanted and row["role"] == "unknown"):
            own = Sample(*(row[column] or "" for column in SAMPLE_FACTS))
            run, sample = samples.setdefault(own.name, (len(samples), own))
            if own.batch and not sample.batch:  # such as the plex
                samples[own.name] = run, sample._replace(batch=own.batch)
            places.extend([run, features.setdefault(row[feature], (len(features), row))[0]])
            pair = (0.0, row[limit]) if row["status"] == "absent" else (row[value], None)
            numbers.extend(np.nan if each is None else each for each in pair)
    matrices = np.full((len(samples), len(features), 2), np.nan)
    matrices[tuple(np.reshape(places, (-1, 2)).T)] = np.reshape(numbers, (-1, 2))
    return Quantified(
        list(samples),
        [sample for _, sample in samples.values()],
        {name: row for name, (_, row) in features.items()},
        matrices[:, :, 0].copy(),
        matrices[:, :, 1].copy(),
    )
