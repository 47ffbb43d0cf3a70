"""What matching leaves of each spectrum for the run to decide among."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pepbayes.spectrum import Floats

Ints = NDArray[np.int64]
Texts = NDArray[np.object_]

ORIGINS = ("reference", "variant", "modified")
REFERENCE, VARIANT, MODIFIED = range(3)


class Contenders(NamedTuple):
    """Columns with a row a peptide. The rows of one contest lie together, and one of them wins."""

    scan: Ints
    """The spectrum's `index`."""
    rank: Ints
    """1 for the spectrum as it is; 2 for what its first peptide leaves of it."""
    span: Ints
    peptide: Texts
    charge: Ints
    origin: Ints
    """A position in `ORIGINS`."""
    position: Ints
    """Of the change, from 0."""
    shift: Floats
    name: Texts
    """Of a modification, if Unimod has one; of a substitution, the new letter."""
    family: Ints
    """Shared within a contest by the peptides that have most of their bonds in common."""
    precursor_mz: Floats
    """As computed."""
    mass_error_ppm: Floats
    isotope_error: Ints
    fit: Floats
    """The learned score, without the prior of the letters."""
    sites: Floats
    log_prior: Floats
    """Of its ends, missed cleavages and variable modifications, against a plain peptide."""
    change_log_odds: Floats
    log_size: Floats
    """Of the number of plain peptides that the reference has."""
    precursor_error: Floats
    """Measured less computed mass, in error scales."""
    error_scale: Floats
    """In Da."""
    reading_log_prior: Floats
    """Of its charge and isotope error, against the likeliest."""
    explained: Floats
    covered: Floats
    longest_run: Floats
    complementary: Floats
    fragment_error: Floats
    strong_explained: Floats
    """These six are as in `ions.IonMatch`."""
    de_novo_shared: Floats
    """Its `ions.agreement` with the de novo peptide."""
    de_novo_fit: Floats
    de_novo_letters: Floats
    """The two parts of the de novo peptide's score."""
    de_novo_probability: Floats
    coarse: Floats
    """1 for an ion trap, else 0."""
    retention_time: Floats

    def take(self, rows: NDArray[Any]) -> "Contenders":
        """Some of the rows."""
        return Contenders._make(column[rows] for column in self)

    @staticmethod
    def join(parts: Iterable["Contenders"]) -> "Contenders":
        """End to end. There must be at least one part."""
        return Contenders._make(map(np.concatenate, zip(*parts, strict=True)))

    def contests(self) -> Ints:
        """The number of each row's contest, from 0."""
        return np.cumsum(np.diff(2 * self.scan + self.rank, prepend=-1) != 0) - 1


COLUMN_TYPES = {
    name: {Ints: "int", Floats: "float", Texts: "string"}[kind]
    for name, kind in Contenders.__annotations__.items()
}
"""As a stored table has them."""
