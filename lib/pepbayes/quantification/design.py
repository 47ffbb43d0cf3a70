"""How the rows of the sample sheet make samples: replicates are averaged, and fractions added."""

from collections.abc import Callable, Sequence
from typing import Generic, Protocol, TypeVar

import numpy as np

from pepbayes.quantification.normalisation import normalising_factors
from pepbayes.quantification.observations import Average, Observation, average_samples
from pepbayes.quantification.totals import Parts
from pepbayes.spectrum import Floats


class Injection(Protocol):
    """What matters here of a row of the sample sheet."""

    @property
    def sample(self) -> str: ...
    @property
    def fraction(self) -> str: ...
    @property
    def role(self) -> str: ...
    @property
    def dilution(self) -> float: ...


Row = TypeVar("Row", bound=Injection)


class SampleDesign(Generic[Row]):
    def __init__(self, rows: Sequence[Row]) -> None:
        self.rows = rows
        self.samples = list({row.sample: row for row in rows}.values())
        """A row of each. They agree on what describes the sample."""
        self._fractions: dict[str, dict[str, list[int]]] = {}
        for spectrum, row in enumerate(rows):
            samples = self._fractions.setdefault(row.fraction, {})
            samples.setdefault(row.sample, []).append(spectrum)

    @property
    def is_fractionated(self) -> bool:
        return len(self._fractions) > 1

    def average(
        self, observations: Sequence[Observation], join: Callable[[Parts], list[Average]]
    ) -> list[Average]:
        """One target in each sample, from one observation a row. `join` combines its fractions."""
        parts = [
            average_samples(
                [[observations[at] for at in each.get(s.sample, ())] for s in self.samples]
            )
            for each in self._fractions.values()
        ]
        return join(parts) if self.is_fractionated else parts[0]

    def factors(self, areas: Floats) -> Floats:
        """That normalise each row against the others of its fraction. A blank has none."""
        factors = np.full(len(self.rows), np.nan)
        dilutions = np.array([row.dilution for row in self.rows])
        for samples in self._fractions.values():
            runs = [at for each in samples.values() for at in each if self.rows[at].role != "blank"]
            factors[runs] = normalising_factors(areas[runs] * dilutions[runs, None])
        return factors
