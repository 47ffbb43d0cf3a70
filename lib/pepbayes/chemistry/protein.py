"""A protein as a database describes it: its sequence, and how it is processed and modified."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

FeatureKind = Literal[
    "chain", "peptide", "propeptide", "signal", "transit", "initiator", "disulfide", "modified"
]


class Feature(NamedTuple):
    """Positions count from 1 and include both ends; None where the database does not know."""

    kind: FeatureKind
    start: int | None
    end: int | None
    note: str = ""


@dataclass(frozen=True, slots=True)
class Protein:
    accession: str
    sequence: str
    name: str = ""
    gene: str = ""
    features: tuple[Feature, ...] = ()
