"""Gather what several files say of proteins and their interactions, and count what each gave."""

from array import array
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import chain, product
from typing import NamedTuple

import numpy as np

from pepbayes.chemistry.protein import Protein
from pepbayes.massome.identifiers import Identifiers

Entry = tuple[Protein, Sequence[tuple[str, str]], int | None]
"""A protein, its other identifiers with their types, and the length that its features assume."""
Interactor = tuple[Sequence[str], Sequence[str]]
"""Its identifiers, and its gene symbols."""

MAX_RESIDUES = 60_000_000
"""Five times the reviewed human proteome."""
_SYMBOLS_MUST_GAIN = 1.5


class Usage(NamedTuple):
    """What became of a file's rows."""

    rows: int
    used: int
    left_out: int = 0
    """Rows that were understood but not wanted; the rest are unmapped."""
    example: str = ""
    """An identifier that maps to nothing."""


class Assembly:
    """Call `add_proteins` for every file of sequences before anything else."""

    def __init__(self) -> None:
        self.proteins: list[Protein] = []
        self.identifiers = Identifiers()
        self.levels: dict[int, float] = {}
        self.residues = 0
        self._numbers: dict[str, int] = {}
        self._entry_names: dict[int, str] = {}

    def add_proteins(self, entries: Iterable[Entry]) -> Usage:
        """An accession that came before keeps its first sequence. Stops past `MAX_RESIDUES`."""
        rows = used = 0
        for protein, identifiers, _ in entries:
            rows += 1
            if protein.sequence and not protein.accession.lower().startswith(("decoy", "rev_")):
                number = self._numbers.setdefault(protein.accession, len(self.proteins))
                if number == len(self.proteins):
                    self.proteins.append(replace(protein, features=()))
                    self.identifiers.add(number, "accession", protein.accession)
                    self.residues += len(protein.sequence)
                self._annotate(number, protein, identifiers, len(protein.sequence))
                used += 1
            if self.residues > MAX_RESIDUES:
                break
        return Usage(rows, used, rows - used)

    def add_features(self, entries: Iterable[Entry]) -> Usage:
        """The features of another version of a sequence are left out."""
        rows, used, unmapped, example = 0, 0, 0, ""
        for protein, identifiers, length in entries:
            rows += 1
            if (number := self._numbers.get(protein.accession)) is None:
                unmapped, example = unmapped + 1, example or protein.accession
            else:
                used += self._annotate(number, protein, identifiers, length)
        return Usage(rows, used, rows - used - unmapped, example)

    def add_mapping(self, mapping: Iterable[tuple[str, str, str]]) -> Usage:
        """Rows of accession, type and identifier. Without a type, either may come first."""
        rows, used, example = 0, 0, ""
        for accession, kind, identifier in mapping:
            rows += 1
            if not kind and accession not in self._numbers:
                accession, identifier = identifier, accession
            if (number := self._numbers.get(accession)) is None:
                example = example or accession
                continue
            used += 1
            self.identifiers.add(number, kind, identifier)
            if kind.lower() in ("gene_name", "gene", "symbol") and not self.proteins[number].gene:
                self.proteins[number] = replace(self.proteins[number], gene=identifier)
        return Usage(rows, used, 0, example)

    def add_levels(self, levels: Sequence[tuple[Sequence[str], float]]) -> Usage:
        """Levels count as shares of their file's total, so that files in any unit add up."""
        total, used, example = sum(level for _, level in levels) or 1, 0, ""
        for identifiers, level in levels:
            found = self.identifiers.find_any(identifiers)
            used += bool(found)
            example = example or ("" if found else identifiers[0])
            for number in found:
                self.levels[number] = self.levels.get(number, 0) + level / total
        return Usage(len(levels), used, 0, example)

    def map_interactions(
        self, interactions: Iterable[tuple[Interactor, Interactor] | None]
    ) -> tuple[np.ndarray, Usage]:
        """Pairs of protein numbers. Symbols are used only if they map far more rows."""
        find = self.identifiers.find_any
        pairs = [array("i"), array("i")]
        rows, left_out, used, examples = 0, 0, [0, 0], ["", ""]
        for interaction in interactions:
            rows += 1
            if interaction is None:
                left_out += 1
                continue
            for way, names in enumerate(zip(*interaction, strict=True)):
                ones, others = find(names[0]), find(names[1])
                if ones and others:
                    used[way] += 1
                    pairs[way].extend(chain.from_iterable(product(ones, others)))
                elif not examples[way]:
                    examples[way] = next(iter(names[bool(ones)]), "")
        way = int(used[1] > _SYMBOLS_MUST_GAIN * used[0])
        usage = Usage(rows, used[way], left_out, examples[way])
        return np.array(pairs[way], np.int64).reshape(-1, 2), usage

    def named_proteins(self) -> list[Protein]:
        """A protein without a name takes that of its longest chain, or its entry name."""
        named = []
        for number, protein in enumerate(self.proteins):
            chains = [f for f in protein.features if f.kind in ("chain", "peptide") and f.note]
            longest = max(chains, key=lambda f: (f.end or 0) - (f.start or 0), default=None)
            fallback = longest.note if longest else self._entry_names.get(number, "")
            named.append(replace(protein, name=protein.name or fallback or protein.accession))
        return named

    def _annotate(
        self,
        number: int,
        entry: Protein,
        identifiers: Sequence[tuple[str, str]],
        length: int | None,
    ) -> bool:
        known = self.proteins[number]
        for kind, identifier in (("gene", entry.gene), *identifiers):
            self.identifiers.add(number, kind, identifier)
            if kind == "entry_name":
                self._entry_names[number] = identifier
        last = max((max(f.start or 0, f.end or 0) for f in entry.features), default=0)
        fits = last <= len(known.sequence) and length in (None, len(known.sequence))
        features = tuple(dict.fromkeys((*known.features, *(entry.features if fits else ()))))
        name, gene = known.name or entry.name, known.gene or entry.gene
        self.proteins[number] = Protein(known.accession, known.sequence, name, gene, features)
        return fits
