"""The stage that joins the chunks' fitted curves, and their chromatograms."""

from collections.abc import Sequence
from pathlib import Path

from pepbayes.io.arrow import to_numpy
from pepbayes.io.schemas.elution import CHROMATOGRAMS
from pepbayes.io.schemas.quantify import CURVES
from pepbayes.io.tables import TableSchema, open_parquet, open_table


def collect_curves(
    chunk_curves: Sequence[Path],
    chunk_chromatograms: Sequence[Path],
    curves: Path,
    chromatograms: Path,
    samples: Sequence[str],
) -> None:
    """`samples` holds the name of each row of the sample sheet."""
    _join(chunk_curves, curves, CURVES, samples)
    _join(chunk_chromatograms, chromatograms, CHROMATOGRAMS, samples)


def _join(chunks: Sequence[Path], whole: Path, schema: TableSchema, samples: Sequence[str]) -> None:
    with open_table(whole, schema) as table:
        for chunk in chunks:
            with open_parquet(chunk, schema) as file:
                for batch in file.iter_batches(256, use_threads=False):
                    columns = dict(zip(batch.schema.names, map(to_numpy, batch), strict=True))
                    table.write(columns | {"sample": [samples[at] for at in columns["spectrum"]]})
