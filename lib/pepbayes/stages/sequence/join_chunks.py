"""Join a table of a published model, of which every chunk wrote a part."""

import logging
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from pepbayes.io.schemas.sequence import CHAIN_TRACES, RESULTS
from pepbayes.io.stores import Chunk, locate_files
from pepbayes.io.tables import TableSchema, open_result, read_rows


def join_chunks(
    censuses: Sequence[Path], chunks: Sequence[Path], joined: Path, batch_of: Mapping[str, str]
) -> None:
    """The table is the one that `joined` is named for."""
    schema = RESULTS[joined.stem]
    with open_result(joined, schema) as table:
        for file, (stored, census) in locate_files(batch_of, censuses).items():
            parts = [path for path in chunks if path.parents[1] == stored.store.parent]
            rows = _rows(parts, schema, range(census.start, census.stop))
            table.write(row | {"file": file} for row in rows)
    if not table.rows and schema is CHAIN_TRACES:
        text = "sequence.published.traces names no spectrum that was sequenced."
        logging.getLogger("pepbayes").warning(text)


def _rows(parts: Sequence[Path], schema: TableSchema, own: range) -> Iterator[dict[str, Any]]:
    """Those of a file's `own` rows of the store, with `index` counted from the first of them."""
    for path in parts:
        if Chunk.parse(path.parent.name).start < own.stop:
            for row in read_rows(path, schema):
                if row["index"] in own:
                    yield row | {"index": row["index"] - own.start}
