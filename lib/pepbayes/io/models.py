"""Models on disk: named arrays in a `.npz`, with a format version and no pickle."""

import io
import zipfile
import zlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pepbayes.errors import InputError
from pepbayes.io import limits
from pepbayes.io.atomic import atomic_path
from pepbayes.io.text import AnyPath

SHIPPED = Path(__file__).parent.parent / "models"


class ModelKind(NamedTuple):
    """What a file holds, in which version, and what writes it."""

    name: str
    version: int
    source: str
    max_mib: int


SEQUENCING = ModelKind("sequencing model", 2, "`pepbayes train`", 64)


def model_path(name: AnyPath) -> Path:
    """The file of a shipped model (`high_resolution`, `ion_trap`), or else the path itself."""
    return SHIPPED / f"{name}.npz" if name in ("high_resolution", "ion_trap") else Path(name)


def read_model(name: AnyPath, kind: ModelKind = SEQUENCING) -> dict[str, NDArray[Any]]:
    """The arrays of a model."""
    path = model_path(name)
    remedy = f"Give a file written by {kind.source}"
    try:
        with zipfile.ZipFile(path) as archive:
            if sum(entry.file_size for entry in archive.infolist()) > kind.max_mib * limits.MIB:
                cause = f"unpacks to more than the limit of {kind.max_mib} MiB"
                raise InputError(cause, file=path, remedy=remedy)
            arrays = {n.removesuffix(".npy"): _array(archive.read(n)) for n in archive.namelist()}
        held, version = str(arrays["format"]), int(arrays["version"])
    except OSError as error:
        raise InputError(f"cannot be read ({error.strerror})", file=path, remedy=remedy) from None
    except (
        zipfile.BadZipFile,
        zlib.error,
        EOFError,
        KeyError,
        RuntimeError,
        TypeError,
        ValueError,
    ):
        held = ""
    if held != f"pepbayes {kind.name}":
        raise InputError(f"is not a {kind.name}, or is corrupt", file=path, remedy=remedy)
    if version > kind.version:
        raise InputError(f"has the newer format {version}", file=path, remedy="Upgrade pepbayes")
    return arrays


def write_model(
    path: AnyPath, arrays: Mapping[str, NDArray[Any]], kind: ModelKind = SEQUENCING
) -> None:
    """The same arrays give the same bytes."""
    stamp = {"format": np.array(f"pepbayes {kind.name}"), "version": np.array(kind.version)}
    everything = {**arrays, **stamp}
    with atomic_path(path) as temporary, zipfile.ZipFile(temporary, "w") as archive:
        for name, array in everything.items():
            buffer = io.BytesIO()
            np.save(buffer, array, allow_pickle=False)
            archive.writestr(
                zipfile.ZipInfo(f"{name}.npy"), buffer.getvalue(), zipfile.ZIP_DEFLATED
            )


def _array(data: bytes) -> NDArray[Any]:
    """Takes the size from the data, so a false header cannot claim memory."""
    buffer = io.BytesIO(data)
    np.lib.format.read_magic(buffer)
    shape, fortran, dtype = np.lib.format.read_array_header_1_0(buffer)
    if dtype.kind not in "fiuU":
        raise ValueError(dtype)
    return np.frombuffer(data, dtype, offset=buffer.tell()).reshape(
        shape, order="F" if fortran else "C"
    )
