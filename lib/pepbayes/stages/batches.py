"""Small files share jobs.

A job costs a second or two before it does anything, and Snakemake's planning grows with the square
of the jobs. So files are packed into batches. A batch is remembered from run to run: a file that is
new or has changed goes into a new one, and one that is dropped just leaves its own. Either way, the
work on the other files stands. No result depends on the batches.
"""

import json
import shutil
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path

from pydantic import BaseModel, Field

from pepbayes.io.atomic import write_text
from pepbayes.io.user_files import UserFile, safe_id

_RECORD = "batches.json"
_WORTH_A_JOB_BYTES = 2 * 2**20
"""A few hundred spectra, which take a few seconds."""
_LARGEST_BYTES = 64 * 2**20
_FEWEST, _MOST = 4, 64
"""Batches of small files: enough to fill a workstation's cores, and few enough to plan quickly."""


class Batch(BaseModel, frozen=True):
    """Files that share their jobs."""

    name: str
    """Follows from the files that it began with, and from their content."""
    kind: str
    """What its files must have in common."""
    files: tuple[UserFile, ...] = Field(exclude=True)
    """Those still in the study. They are no part of a job's hash, so losing one reruns nothing."""


def plan_batches(
    kinds: Mapping[UserFile, str], folder: Path, lacks: Callable[[str, UserFile], bool]
) -> dict[str, Batch]:
    """A batch for each of these files, by name. Only files of one kind are put together.

    `folder` holds a folder for each batch. `lacks` says that a batch was made again while one of
    its files was out of the study.
    """
    earlier = _read_record(folder)
    kept: dict[tuple[str, str], list[UserFile]] = defaultdict(list)
    new: dict[str, list[UserFile]] = defaultdict(list)
    for file, kind in kinds.items():
        member, name = earlier.get(file.given, ("", ""))
        if member == _member(file, kind) and not lacks(name, file):
            kept[name, kind].append(file)
        else:
            new[kind].append(file)
    for kind, files in new.items():
        for packed in _pack(files):
            kept[safe_id("".join(_member(file, kind) for file in packed)), kind] = packed
    return {
        name: Batch(name=name, kind=kind, files=tuple(files))
        for (name, kind), files in kept.items()
    }


def remember_batches(batches: Iterable[Batch], folder: Path) -> None:
    """Let later plans find the same batches, and delete those whose files have all changed."""
    record = _read_record(folder) | {
        file.given: (_member(file, batch.kind), batch.name)
        for batch in batches
        for file in batch.files
    }
    write_text(folder / _RECORD, json.dumps({"version": 1, "files": record}))
    names = {name for _, name in record.values()}
    for path in folder.glob("[0-9a-f]" * len(safe_id(""))):
        if path.name not in names:
            shutil.rmtree(path)


def _read_record(folder: Path) -> dict[str, tuple[str, str]]:
    """The content and the batch of each file that a run has seen, by its path as given."""
    with suppress(OSError, ValueError, KeyError):
        return dict(json.loads((folder / _RECORD).read_bytes())["files"])
    return {}


def _member(file: UserFile, kind: str) -> str:
    return safe_id(repr((file, kind)))


def _pack(files: Sequence[UserFile]) -> Iterator[list[UserFile]]:
    """Neighbours, up to an even share of the bytes. A file larger than that is alone."""
    total = sum(file.size for file in files)
    count = min(max(total // _WORTH_A_JOB_BYTES, _FEWEST), _MOST)
    room = 0 if len(files) <= _FEWEST else min(total / count, _LARGEST_BYTES)
    packed: list[UserFile] = []
    size = 0
    for file in files:
        if packed and (size >= room or file.size >= room):
            yield packed
            packed, size = [], 0
        packed.append(file)
        size += file.size
    yield packed
