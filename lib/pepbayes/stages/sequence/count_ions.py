"""Which ions the run's spectra show, and what denoising did to them."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from pepbayes.chemistry.proforma import Peptide
from pepbayes.chemistry.tolerance import Tolerance
from pepbayes.config.search import Denoising
from pepbayes.io.schemas.sequence import DENOISING_DISTANCES, IONS_DETECTED, PEPTIDES
from pepbayes.io.stores import pick_stored, read_stores
from pepbayes.io.tables import pick_rows, read_arrays, read_metadata, write_result
from pepbayes.sequencing.ion_statistics import Explained, ion_distances, ions_detected
from pepbayes.signal.denoise import denoise

_MOST, _FEWEST = 500, 10


def count_ions(
    peptides: Path, detected: Path, settings: Denoising, distances: Path | None = None
) -> None:
    examples = list(_explain(peptides, settings))
    rows = (
        {"instrument": instrument, **counts._asdict()}
        for instrument, tolerance in read_metadata(peptides, PEPTIDES)["fragment_tolerance"].items()
        for counts in ions_detected(
            (explained for row, explained in examples if row["instrument"] == instrument),
            Tolerance.parse(tolerance),
        )
    )
    write_result(detected, IONS_DETECTED, rows)
    if distances:
        rows = (
            {name: row[name] for name in ("file", "index", "peptide")} | ion._asdict()
            for row, explained in examples
            for ion in ion_distances(explained)
        )
        write_result(distances, DENOISING_DISTANCES, rows)


def _explain(peptides: Path, settings: Denoising) -> Iterator[tuple[dict[str, Any], Explained]]:
    chosen = pick_rows(peptides, PEPTIDES, _choose_examples(peptides))
    rows = {(row["file"], row["index"]): row for row in chosen}
    spectra = dict(pick_stored(read_stores(peptides.parents[1]), rows))
    for key, row in rows.items():
        spectrum = spectra[key]
        yield row, Explained(Peptide.parse(row["peptide"]), spectrum, denoise(spectrum, settings))


def _choose_examples(peptides: Path) -> list[int]:
    """Rows spread evenly over the confident ones, or else the most probable."""
    columns = read_arrays(peptides, PEPTIDES, ["probability", "confident"])
    if len(rows := np.flatnonzero(columns["confident"])) < _FEWEST:
        rows = np.argsort(-columns["probability"], kind="stable")[:_FEWEST]
        return sorted(rows[~np.isnan(columns["probability"][rows])].tolist())
    return sorted(set(rows[np.linspace(0, len(rows) - 1, _MOST).astype(int)].tolist()))
