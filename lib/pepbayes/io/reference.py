"""The files of a search with a reference: the shipped weights, and the index."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pepbayes.errors import InputError
from pepbayes.io.atomic import atomic_path
from pepbayes.io.models import SHIPPED, ModelKind
from pepbayes.io.schemas.reference import REFERENCE_PROTEINS
from pepbayes.io.tables import read_table, write_table

WEIGHTS = ModelKind("reference weights", 1, "tools/build_reference_weights.py", 1)
WEIGHTS_FILE = SHIPPED / "reference.npz"

_INDEX_VERSION = 1
_PROTEINS = "proteins.parquet"


def write_index(folder: Path, arrays: Mapping[str, NDArray[Any]], accessions: list[str]) -> None:
    """One plain `.npy` file an array, and a table of the proteins."""
    write_table(folder / _PROTEINS, REFERENCE_PROTEINS, {"accession": accessions})
    for name, array in {**arrays, "version": np.array([_INDEX_VERSION])}.items():
        with atomic_path(folder / f"{name}.npy") as path, open(path, "wb") as file:
            np.save(file, array, allow_pickle=False)


def map_index(folder: Path) -> dict[str, NDArray[Any]]:
    """The arrays, mapped and not read: all the jobs on a machine share one copy in memory."""
    arrays = {path.stem: np.asarray(np.load(path, mmap_mode="c")) for path in folder.glob("*.npy")}
    if list(arrays.pop("version", ())) != [_INDEX_VERSION]:
        raise InputError("is not an index of this pepbayes", file=folder, remedy="Delete it")
    return arrays


def read_accessions(folder: Path) -> list[str]:
    """Of an index's proteins, in its order."""
    return read_table(folder / _PROTEINS, REFERENCE_PROTEINS)["accession"]
