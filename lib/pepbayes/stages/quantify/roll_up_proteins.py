"""Roll the amounts of peptides up to protein groups."""

import logging
from array import array
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from statistics import mode
from typing import Any

import numpy as np

from pepbayes.chemistry.proforma import Peptide
from pepbayes.chemistry.reporters import isobaric_label
from pepbayes.io.schemas.proteins_quantified import (
    PEPTIDE_GROUPS,
    PEPTIDE_QUANTITIES,
    PROTEIN_QUANTITIES,
)
from pepbayes.io.tables import open_result, read_rows
from pepbayes.quantification.results import DETECTION_SIGMAS
from pepbayes.quantification.rollup import PeptideAmounts, roll_up, scatter_of
from pepbayes.stages.quantify.plan.plexes import blocks_of
from pepbayes.stages.quantify.plan.samples import SampleRow

Row = dict[str, Any]

_READ = ("sample", "peptide", "plex", "status", "intensity", "error", "foreign_share")
_MEASURED = ("ok", "below_loq")
_PEPTIDES_TO_LOOK_AT = 200

logger = logging.getLogger("pepbayes")


def roll_up_proteins(
    peptide_quantities: Path,
    peptide_groups: Path,
    protein_quantities: Path,
    rows: Sequence[SampleRow],
) -> None:
    samples, groups = _samples(rows), list(read_rows(peptide_groups, PEPTIDE_GROUPS))
    amounts = _Amounts(peptide_quantities, list(samples))
    blocks = None
    if any(row.channel for row in rows):
        block_of = blocks_of(rows)
        blocks = np.array([block_of.get(sample, -1) for sample in samples])
    # Groups come by size or score, and the scatter must be learned from all kinds.
    mixed = np.random.default_rng(0).permutation(len(groups))
    scatter = scatter_of(amounts.of(groups[at]["peptides"]) for at in mixed)

    def protein_rows(group: Row) -> Iterator[Row]:
        levels = roll_up(amounts.of(group["peptides"]), scatter, blocks)
        counts = amounts.count(group["peptides"])
        for at, sample in enumerate(samples.values()):
            yield {
                **sample,
                **group,
                "status": levels.statuses[at],
                "intensity": levels.intensities[at],
                "intensity_low": levels.lows[at],
                "intensity_high": levels.highs[at],
                "log2_error": levels.log_errors[at] / np.log(2),
                "peptides": counts[at],
            }

    warnings = _warnings(groups, reads_reporters=blocks is not None)
    for warning in warnings:
        logger.warning(warning)
    metadata = {"warnings": warnings, "scatter": scatter._asdict()}
    with open_result(protein_quantities, PROTEIN_QUANTITIES, metadata) as table:
        table.write(row for group in groups for row in protein_rows(group))


class _Amounts:
    """A peptide has a row for each plex, since its values compare only within one."""

    def __init__(self, path: Path, samples: Sequence[str]) -> None:
        self._samples = len(samples)
        self._values: dict[str, dict[str | None, array[float]]] = defaultdict(dict)
        """For each sample in turn: its place, and then the fields of `PeptideAmounts`."""
        places = {sample: at for at, sample in enumerate(samples)}
        for row in read_rows(path, PEPTIDE_QUANTITIES, _READ):
            values = self._values[row["peptide"]].setdefault(row["plex"], array("d"))
            intensity, error = row["intensity"] or 0.0, row["error"] or np.nan
            if row["status"] in _MEASURED and intensity > 0:
                values.extend(
                    (places[row["sample"]], intensity, error, np.nan, row["foreign_share"] or 0.0)
                )
            elif row["status"] == "absent":
                limit = intensity + DETECTION_SIGMAS * error
                values.extend((places[row["sample"]], np.nan, np.nan, limit, 0.0))

    def of(self, peptides: Iterable[str]) -> PeptideAmounts:
        rows = [values for peptide in peptides for values in self._values[peptide].values()]
        fields = np.full((len(PeptideAmounts._fields), len(rows), self._samples), np.nan)
        for at, values in enumerate(rows):
            places, *known = np.reshape(values, (-1, 1 + len(fields))).T
            fields[:, at, places.astype(int)] = known
        return PeptideAmounts(*fields)

    def count(self, peptides: Iterable[str]) -> list[int]:
        """How many of them each sample shows."""
        seen = [(self.of([peptide]).intensities > 0).any(axis=0) for peptide in peptides]
        return np.reshape(seen, (-1, self._samples)).sum(axis=0, dtype=int).tolist()


def _samples(rows: Sequence[SampleRow]) -> dict[str, Row]:
    """The columns that describe each. A plex is a batch, but a bridge of several is in none."""
    homes = {(row.sample, row.plex) for row in rows if not row.exclude}
    counts, several = Counter(sample for sample, _ in homes), len({plex for _, plex in homes}) > 1
    batches = {sample: plex for sample, plex in homes if several and counts[sample] == 1}
    return {
        row.sample: {
            "sample": row.sample,
            "group": row.group or None,
            "role": row.role,
            "subject": row.subject or None,
            "batch": row.batch or batches.get(row.sample),
        }
        for row in rows
    }


def _warnings(groups: Sequence[Row], reads_reporters: bool) -> list[str]:
    peptides = [each for group in groups for each in group["peptides"]][:_PEPTIDES_TO_LOOK_AT]
    labels = [isobaric_label(Peptide.parse(each).all_modifications()) for each in peptides]
    if not peptides:
        return ["No measured peptide belongs to a protein group, so no protein has an amount."]
    if not reads_reporters and (label := mode(labels)):
        return [
            f"The peptides carry {label}, so these amounts are sums over all of a file's channels. "
            "To tell its samples apart, name the kit in 'reporters' under 'quantify'."
        ]
    return []
