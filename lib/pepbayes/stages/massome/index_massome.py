"""Build the massome's index from users' files, and load it again."""

import logging
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from pepbayes.errors import InputError
from pepbayes.io.massome.interactions import read_interactions
from pepbayes.io.massome.rows import read_id_mapping, read_levels
from pepbayes.io.massome.store import Stored, read_index, write_index
from pepbayes.io.massome.uniprot import read_uniprot
from pepbayes.io.schemas.massome import SOURCES
from pepbayes.io.tables import write_result
from pepbayes.io.text import AnyPath, excerpt
from pepbayes.io.user_files import UserFile
from pepbayes.massome.assembly import MAX_RESIDUES, Assembly, Usage
from pepbayes.massome.index import Index, build_index
from pepbayes.massome.network import Interactome

Sources = Mapping[str, Sequence[UserFile]]

_log = logging.getLogger(__name__)
_REMEDIES = {
    "features": "Give the features of the proteins in 'proteins', under the same accessions",
    "id_mapping": "Its first column must hold the accessions of 'proteins'",
    "abundance": "Start each row with an accession of 'proteins', or add an 'id_mapping'",
    "interactions": "Add an 'id_mapping' with this type of identifier, and check the species",
}


def index_massome(
    index_file: Path, massome_sources: Path, sources: Sources, min_string_score: int
) -> None:
    """Write the index, and the table of what each file gave."""
    if "index" in sources:
        stored = read_index(sources["index"][0].path)
    else:
        stored = assemble(sources, min_string_score)
    write_index(index_file, stored)
    write_result(massome_sources, SOURCES, stored.sources)


def load_index(path: AnyPath) -> Index:
    return as_index(read_index(path))


def as_index(stored: Stored) -> Index:
    network = Interactome(len(stored.proteins), stored.pairs, stored.pair_sources)
    files = [row["file"] for row in stored.sources if row["role"] == "interactions"]
    names = [os.path.basename(file).removesuffix(".gz") for file in files]
    distinct = len(set(names)) == len(names)
    return build_index(stored.proteins, network, stored.levels, names if distinct else files)


def assemble(sources: Sources, min_string_score: int) -> Stored:
    """Read the files of each option. One that gives nothing is an error."""
    assembly, rows, edge_lists = Assembly(), [], []
    for file in sources["proteins"]:
        kind, entries = read_uniprot(file.path)
        usage = assembly.add_proteins(entries)
        if assembly.residues > MAX_RESIDUES:
            raise InputError(
                f"the proteins pass the limit of {MAX_RESIDUES:,} residues",
                file=file.given,
                remedy="Keep the species that the samples are from",
            )
        if not usage.used:
            remedy = "Name it under 'features', and a FASTA file under 'proteins'"
            raise InputError(f"is {kind} without sequences", file=file.given, remedy=remedy)
        rows.append(_row(file, "proteins", kind, usage))
    for file in sources.get("features", ()):
        kind, entries = read_uniprot(file.path)
        if kind == "FASTA":
            remedy = "Name it under 'proteins', or give UniProt's GFF, TSV or XML"
            raise InputError("is FASTA, which has no features", file=file.given, remedy=remedy)
        rows.append(_row(file, "features", kind, assembly.add_features(entries)))
    for file in sources.get("id_mapping", ()):
        usage = assembly.add_mapping(read_id_mapping(file.path))
        rows.append(_row(file, "id_mapping", "identifiers", usage))
    for file in sources.get("abundance", ()):
        rows.append(_row(file, "abundance", "levels", assembly.add_levels(read_levels(file.path))))
    size = len(assembly.proteins)
    for file in sources.get("interactions", ()):
        kind, interactions = read_interactions(file.path, min_string_score)
        pairs, usage = assembly.map_interactions(interactions)
        edge_lists.append(Interactome.merge(size, [pairs]).pairs)
        rows.append({**_row(file, "interactions", kind, usage), "pairs": len(edge_lists[-1])})
    network = Interactome.merge(size, edge_lists)
    levels = np.array([assembly.levels.get(number, 0.0) for number in range(size)])
    return Stored(assembly.named_proteins(), levels, network.pairs, network.sources, rows)


def _row(file: UserFile, role: str, kind: str, usage: Usage) -> dict[str, Any]:
    unmapped = usage.rows - usage.used - usage.left_out
    such_as = f", such as {excerpt(usage.example)}," if usage.example else ""
    if not usage.used:
        cause = f"read as {kind}, its identifiers{such_as} map to no protein"
        if not unmapped:
            cause = f"read as {kind}, it has no row that can be used"
        raise InputError(cause, file=file.given, remedy=_REMEDIES[role])
    if unmapped > usage.used and role == "interactions":
        share = f"{unmapped / usage.rows:.0%} of its rows{such_as} map to no protein"
        _log.warning(f"{file.given}: {share}. {_REMEDIES[role]}.")
    return {
        "file": file.given,
        "role": role,
        "format": kind,
        "unmapped": unmapped,
        **usage._asdict(),
    }
