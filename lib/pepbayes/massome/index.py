"""The index: sequences, their pieces by mass, listed modifications, abundance and interactions.

All sequences lie end to end in one array, with one separator after each:

    residues   M K V L . M S S A A G .
    offsets    0         5             12

so that any stretch of any protein is a pair of positions, and its mass is the difference of two
running sums. The billion possible fragments are thus indexed without being stored.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

import numpy as np

from pepbayes.chemistry.elements import WATER
from pepbayes.chemistry.protein import Protein
from pepbayes.chemistry.residues import AVERAGE_RESIDUE_MASSES, AVERAGE_WATER, RESIDUE_MASSES
from pepbayes.massome.listed import recognise
from pepbayes.massome.network import Interactome
from pepbayes.massome.processing import process

MassType = Literal["average", "monoisotopic"]

PIECE = np.dtype([("start", "i8"), ("end", "i8"), ("weight", "f8")])
READ_AS = {"B": "N", "Z": "Q", "X": "L"}
"""The mass that an ambiguous residue has in the sums; `variants` supplies its other readings."""


@dataclass(frozen=True)
class Index:
    accessions: list[str]
    names: list[str]
    genes: list[str]
    residues: np.ndarray
    offsets: np.ndarray
    secreted: np.ndarray
    levels: np.ndarray
    """Abundance; 0 where none is known."""
    pieces: np.ndarray
    """Chains, peptides and propeptides, as `PIECE`, protein by protein."""
    piece_labels: list[str]
    disulfides: np.ndarray
    """The positions of the two cysteines of each listed bond."""
    modified: np.ndarray
    """Rows of a position and a place in `LISTED_MODIFICATIONS`, sorted."""
    network: Interactome
    source_names: list[str]
    _cache: dict[str, np.ndarray] = field(default_factory=dict, repr=False, compare=False)

    def protein_at(self, positions: np.ndarray) -> np.ndarray:
        return np.searchsorted(self.offsets, positions, side="right") - 1

    def sequence(self, start: int, end: int) -> str:
        return self.residues[start:end].tobytes().decode()

    def label(self, protein: int) -> str:
        return self.genes[protein] or self.accessions[protein]

    def sources(self, one: int, other: int) -> list[str]:
        """The names of the files that list an interaction."""
        bits = self.network.sources_of(one, other)
        return [name for k, name in enumerate(self.source_names) if bits >> k & 1]

    def running_mass(self, mass_type: MassType) -> np.ndarray:
        """The summed mass of all residues before each position."""
        if mass_type not in self._cache:
            masses = AVERAGE_RESIDUE_MASSES if mass_type == "average" else RESIDUE_MASSES
            readings = {letter: masses[usual] for letter, usual in READ_AS.items()}
            sums = np.zeros(len(self.residues) + 1)
            np.cumsum(self.by_residue({**masses, **readings}, np.float64), out=sums[1:])
            self._cache[mass_type] = sums
        return self._cache[mass_type]

    def mass(self, start: np.ndarray, end: np.ndarray, mass_type: MassType) -> np.ndarray:
        """The neutral mass of stretches, unmodified and with reduced cysteines."""
        sums = self.running_mass(mass_type)
        return sums[end] - sums[start] + (AVERAGE_WATER if mass_type == "average" else WATER)

    def by_residue(self, values: Mapping[str, float], dtype: type) -> np.ndarray:
        """A value for each position, by its residue; 0 for the others."""
        table: np.ndarray = np.zeros(256, dtype)
        table[[ord(letter) for letter in values]] = list(values.values())
        return table[self.residues]

    def positions_of(self, letters: str) -> np.ndarray:
        if letters not in self._cache:
            self._cache[letters] = np.flatnonzero(self.by_residue(dict.fromkeys(letters, 1), bool))
        return self._cache[letters]

    def count(self, letters: str, start: np.ndarray, end: np.ndarray) -> np.ndarray:
        """How many of these residues each stretch holds."""
        return count_between(self.positions_of(letters), start, end)

    @cached_property
    def piece_bounds(self) -> np.ndarray:
        """Each protein's first piece, and one past the last protein's last."""
        return np.searchsorted(self.protein_at(self.pieces["start"]), np.arange(len(self.offsets)))

    @cached_property
    def main_masses(self) -> np.ndarray:
        """The average mass of each protein's main form: its longest chain."""
        pieces, masses = self.pieces, np.zeros(len(self.accessions))
        order = np.lexsort((pieces["end"] - pieces["start"], pieces["weight"]))
        start, end = pieces["start"][order], pieces["end"][order]
        masses[self.protein_at(start)] = self.mass(start, end, "average")
        return masses

    @cached_property
    def mature_starts(self) -> np.ndarray:
        """Each protein's first position that is in any piece."""
        starts = self.offsets[1:] - 1
        np.minimum.at(starts, self.protein_at(self.pieces["start"]), self.pieces["start"])
        return starts


def count_between(positions: np.ndarray, start: np.ndarray, end: np.ndarray) -> np.ndarray:
    return np.searchsorted(positions, end) - np.searchsorted(positions, start)


def build_index(
    proteins: Sequence[Protein],
    network: Interactome | None = None,
    levels: np.ndarray | None = None,
    source_names: Sequence[str] = (),
) -> Index:
    """Index proteins by their place in the list, which the network and the levels refer to."""
    offsets = np.cumsum([0, *(len(protein.sequence) + 1 for protein in proteins)])
    pieces, labels, secreted, disulfides, modified = [], [], [], [], set()
    for offset, protein in zip(offsets.tolist(), proteins, strict=False):
        processing = process(protein)
        secreted.append(processing.secreted)
        pieces += [(offset + p.start, offset + p.end, p.weight) for p in processing.pieces]
        labels += [piece.label for piece in processing.pieces]
        for kind, first, last, note in protein.features:
            if kind == "disulfide" and first and last and first < last:
                disulfides.append((offset + first - 1, offset + last - 1))
            elif kind == "modified" and first and (place := recognise(note)) is not None:
                modified.add((offset + first - 1, place))
    return Index(
        accessions=[protein.accession for protein in proteins],
        names=[protein.name for protein in proteins],
        genes=[protein.gene for protein in proteins],
        residues=np.frombuffer("".join(p.sequence + "." for p in proteins).encode(), np.uint8),
        offsets=offsets,
        secreted=np.array(secreted, bool),
        levels=np.zeros(len(proteins)) if levels is None else levels,
        pieces=np.array(pieces, PIECE),
        piece_labels=labels,
        disulfides=np.array(sorted(set(disulfides)), np.int64).reshape(-1, 2),
        modified=np.array(sorted(modified), np.int64).reshape(-1, 2),
        network=network or Interactome.merge(len(proteins), []),
        source_names=list(source_names),
    )
