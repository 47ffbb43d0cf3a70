"""The options of `cohort.massome`."""

from dataclasses import dataclass
from typing import Literal, Self

from pydantic import model_validator

from pepbayes.chemistry.tolerance import Tolerance
from pepbayes.config.base import Options, option
from pepbayes.config.values import Texts, ToleranceOption
from pepbayes.errors import ConfigError

SOURCES = ("proteins", "features", "interactions", "id_mapping", "abundance")
"""The options that name the files from which an index is built."""
_WIDEST_TOLERANCE_PPM = 10_000


@dataclass(frozen=True)
class NamingSettings:
    """What the names depend on. A field means what the option of its name does."""

    method: Literal["joint", "published", "mass"] = "joint"
    mass_type: Literal["auto", "average", "monoisotopic"] = "auto"
    tolerance: Tolerance | None = None
    sample_type: Literal["auto", "body_fluid", "cells"] = "auto"
    candidates: int = 10
    pair_arcs: int = 100
    seed: int = 1


class MassomeOptions(Options):
    """Name the peaks from a proteome and its interactions."""

    proteins: Texts = option((), "Sequences: FASTA, or UniProt's XML or TSV.")
    features: Texts = option(
        (), "Chains, signal peptides, disulfides and modified residues: UniProt's GFF, TSV or XML."
    )
    interactions: Texts = option(
        (), "BioGRID, HPRD, STRING, MITAB, HuRI or plain edge lists, told apart by content."
    )
    id_mapping: Texts = option(
        (), "Rows of accession, type and identifier, for the identifiers of the other files."
    )
    abundance: Texts = option((), "Rows of an accession and a count or a level: a prior.")
    index: str | None = option(
        None,
        "An index from `pepbayes massome build` or an earlier run, in place of the five above.",
    )
    min_string_score: int = option(
        400, "STRING rows with a lower combined score are left out.", ge=0, le=1000
    )
    method: Literal["joint", "published", "mass"] = option(
        "joint",
        "`joint` names all peaks together, with probabilities. `published` ranks listed forms by "
        "their distance in the network, and `mass` by their mass error.",
    )
    mass_type: Literal["auto", "average", "monoisotopic"] = option(
        "auto", "What a peak's m/z is. `auto` is monoisotopic if the peaks resolve isotopes."
    )
    tolerance: ToleranceOption | None = option(
        None,
        "The largest mass error, drift included. By default 2000 ppm for average masses and "
        "100 ppm for monoisotopic ones. The error within it is estimated from the peaks.",
    )
    sample_type: Literal["auto", "body_fluid", "cells"] = option(
        "auto",
        "`body_fluid` favours secreted proteins. `auto` takes whichever fits the masses better.",
    )
    candidates: int = option(10, "The most proteins to list for one peak.", ge=1, le=100)
    pair_arcs: int = option(
        100,
        "How many of the best supported arcs between masses `cohort/pairs` covers.",
        ge=0,
        le=10_000,
    )

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.index and (given := [name for name in SOURCES if getattr(self, name)]):
            raise ConfigError(f"'index' replaces '{given[0]}'", remedy="Remove one of the two")
        if not (self.index or self.proteins):
            raise ConfigError("'proteins' is missing", remedy="Name a FASTA file, or an 'index'")
        if self.tolerance and self.tolerance.daltons(5000) / 5000 > _WIDEST_TOLERANCE_PPM * 1e-6:
            raise ConfigError(
                f"a tolerance of {self.tolerance} is too wide to name anything",
                remedy=f"Use at most {_WIDEST_TOLERANCE_PPM} ppm or 50 Da",
            )
        return self

    def warnings(self) -> list[str]:
        found = []
        if self.method == "published" and not (self.interactions or self.index):
            found.append("'method: published' without 'interactions' ranks by mass alone")
        if self.changed("min_string_score") and not self.interactions:
            found.append("'min_string_score' has no effect without 'interactions'")
        return found
