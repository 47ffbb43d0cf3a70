"""What `pepbayes massome` looks up."""

import re
from pathlib import Path

import numpy as np

from pepbayes.chemistry.elements import PROTON
from pepbayes.chemistry.tolerance import Tolerance
from pepbayes.errors import PepbayesError, suggest
from pepbayes.io.massome.graphs import GraphEdge, Node
from pepbayes.io.numbers import parse_number
from pepbayes.io.text import excerpt
from pepbayes.massome.answers import PeakName
from pepbayes.massome.evidence import describe_form
from pepbayes.massome.index import MassType
from pepbayes.massome.layout import force_directed
from pepbayes.massome.search import search
from pepbayes.stages.massome.index_massome import load_index
from pepbayes.stages.massome.plan import INDEX

FORM_HEADER = ("mass", "accession", "gene", "name", "form", "partners")
MAX_EXPORTED = 5000

Rows = list[list[object]]


def index_file(path: Path) -> Path:
    """The index itself, given it or the directory of a run."""
    return path / INDEX if path.is_dir() else path


def mass_range(text: str, tolerance: str, charge: int) -> tuple[float, float]:
    """Neutral masses, from `7760-7770` or from one value; m/z if the charge is not 0."""
    try:
        values = [parse_number(part) for part in re.split(r"\.\.|[-:\u2013]", text, maxsplit=1)]
    except ValueError:
        remedy = "Write one number, or a range such as 7760-7770"
        raise PepbayesError(f"{excerpt(text)} is not a mass", remedy=remedy) from None
    reach = Tolerance.parse(tolerance).daltons(values[0]) if len(values) == 1 else 0
    lowest, highest = min(values) - reach, max(values) + reach
    return (
        ((lowest - PROTON) * charge, (highest - PROTON) * charge) if charge else (lowest, highest)
    )


class Massome:
    def __init__(self, path: Path, monoisotopic: bool = False) -> None:
        self._index = load_index(index_file(path))
        self._mass_type: MassType = "monoisotopic" if monoisotopic else "average"

    def search(self, lowest: float, highest: float, modified: bool) -> Rows:
        return [self._form_row(each) for each in self._in_range(lowest, highest, modified)]

    def partners(self, name: str, limits: tuple[float, float] | None) -> Rows:
        protein = self._find(name)
        lowest, highest = limits or (0, np.inf)
        partners = set(self._index.network.partners(protein).tolist())
        return [
            [*self._form_row(each), ", ".join(self._index.sources(protein, each.protein))]
            for each in self._in_range(lowest, highest, False)
            if each.protein in partners
        ]

    def path(self, start: str, end: str) -> Rows:
        index = self._index
        [path] = index.network.paths(self._find(start), [self._find(end)])
        if not path:
            raise PepbayesError(f"no chain of interactions joins {start} and {end}")
        return [
            [step, *self._names(protein), ", ".join(index.sources(protein, path[max(step - 1, 0)]))]
            for step, protein in enumerate(path)
        ]

    def neighbourhood(self, names: list[str], steps: int) -> tuple[list[Node], list[GraphEdge]]:
        index = self._index
        proteins = index.network.neighbourhood([self._find(name) for name in names], steps)
        if len(proteins) > MAX_EXPORTED:
            raise PepbayesError(
                f"the neighbourhood has {len(proteins):,} proteins, past the limit of "
                f"{MAX_EXPORTED:,}",
                remedy="Take fewer steps",
            )
        pairs = index.network.among(proteins)
        nodes = [
            Node(*self._names(protein), float(index.main_masses[protein]), position.tolist())
            for protein, position in zip(
                proteins, force_directed(len(proteins), pairs, 3), strict=True
            )
        ]
        edges = [
            GraphEdge(
                one, other, ", ".join(index.sources(int(proteins[one]), int(proteins[other])))
            )
            for one, other in pairs.tolist()
        ]
        return nodes, edges

    def _in_range(self, lowest: float, highest: float, modified: bool) -> list[PeakName]:
        limits = np.array([lowest]), np.array([highest])
        return next(search(self._index, *limits, self._mass_type, modified=modified))

    def _names(self, protein: int) -> tuple[str, str, str]:
        index = self._index
        return index.accessions[protein], index.genes[protein], index.names[protein]

    def _form_row(self, form: PeakName) -> list[object]:
        mass = f"{form.mass:.{2 if self._mass_type == 'average' else 4}f}"
        degree = int(self._index.network.degrees[form.protein])
        return [mass, *self._names(form.protein), describe_form(self._index, form), degree]

    def _find(self, name: str) -> int:
        index = self._index
        for names in (index.accessions, index.genes):
            found = [k for k, each in enumerate(names) if each and each.upper() == name.upper()]
            if len(found) > 1:
                choices = ", ".join(index.accessions[k] for k in found[:12])
                raise PepbayesError(f"{name} has several proteins", remedy=f"Use one of {choices}")
            if found:
                return found[0]
        remedy = suggest(name, filter(None, (*index.genes, *index.accessions)))
        raise PepbayesError(f"the index has no protein {excerpt(name)}", remedy=remedy)
