"""Read what the chunks' jobs wrote, file by file, in the order of the input."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import chain, islice, repeat
from pathlib import Path
from typing import Any

import numpy as np

from pepbayes.io.stores import StoredFile
from pepbayes.io.tables import TableSchema, pick_rows, read_arrays


class ChunkTables:
    """One table of every chunk, which has a row for each of the chunk's spectra.

    A table that lies in the batch's own folder is one chunk of all its spectra.
    """

    def __init__(
        self, paths: Iterable[Path], schema: TableSchema, files: Mapping[str, StoredFile]
    ) -> None:
        self._schema, self._files = schema, files
        self._by_batch: dict[Path, list[Path]] = defaultdict(list)
        batches = {stored.store.parent for stored in files.values()}
        for path in paths:
            self._by_batch[path.parent if path.parent in batches else path.parents[1]].append(path)

    def columns(self, names: Sequence[str]) -> Iterator[dict[str, Any]]:
        """For each file, these columns as arrays."""
        batch, whole = None, {}
        for stored in self._files.values():
            if stored.store.parent != batch:
                batch = stored.store.parent
                parts = [read_arrays(path, self._schema, names) for path in self._by_batch[batch]]
                whole = {name: np.concatenate([part[name] for part in parts]) for name in names}
            yield {name: column[stored.start : stored.stop] for name, column in whole.items()}

    def rows(self) -> Iterator[tuple[str, dict[str, Any]]]:
        """Each row with its file, in flat memory."""
        rows = chain.from_iterable(map(self._read, _joined(self._files.values())))
        for file, stored in self._files.items():
            assert stored.stop is not None
            yield from zip(repeat(file), islice(rows, stored.stop - stored.start))

    def _read(self, stored: StoredFile) -> Iterator[dict[str, Any]]:
        assert stored.stop is not None
        for path in self._by_batch[stored.store.parent]:
            whole = path.parent == stored.store.parent
            start, stop = (0, stored.stop) if whole else map(int, path.parent.name.split("-"))
            wanted = range(max(stored.start, start) - start, min(stored.stop, stop) - start)
            if wanted:
                yield from pick_rows(path, self._schema, wanted)


def _joined(files: Iterable[StoredFile]) -> list[StoredFile]:
    """Neighbours in a store become one range, so that a thousand files cost one reading."""
    ranges: list[StoredFile] = []
    for stored in files:
        if ranges and (ranges[-1].store, ranges[-1].stop) == (stored.store, stored.start):
            ranges[-1] = ranges[-1]._replace(stop=stored.stop)
        else:
            ranges.append(stored)
    return ranges
