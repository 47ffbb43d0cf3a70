"""The stage that joins the chunks' fitted curves."""

from collections.abc import Sequence
from pathlib import Path

from pepbayes.io.arrow import to_numpy
from pepbayes.io.schemas.quantify import CURVES
from pepbayes.io.tables import open_parquet, open_table


def collect_curves(chunks: Sequence[Path], curves: Path, samples: Sequence[str]) -> None:
    """`samples` holds the name of each row of the sample sheet."""
    with open_table(curves, CURVES) as table:
        for chunk in chunks:
            with open_parquet(chunk, CURVES) as file:
                for batch in file.iter_batches(256, use_threads=False):
                    columns = dict(zip(batch.schema.names, map(to_numpy, batch), strict=True))
                    table.write(columns | {"sample": [samples[at] for at in columns["spectrum"]]})
