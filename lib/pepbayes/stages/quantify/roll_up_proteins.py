"""Roll the amounts of peptides up to protein groups."""

import logging
from array import array
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from pepbayes.chemistry.proforma import Peptide
from pepbayes.chemistry.reporters import isobaric_label
from pepbayes.io.schemas.proteins_quantified import (
    PEPTIDE_GROUPS,
    PEPTIDE_QUANTITIES,
    PROTEIN_QUANTITIES,
)
from pepbayes.io.tables import open_result, read_rows, write_table
from pepbayes.quantification.results import DETECTION_SIGMAS
from pepbayes.quantification.rollup import Peptides, roll_up, scatter_of
from pepbayes.stages.quantify.groups import Assignment, Group, assign_peptides
from pepbayes.stages.quantify.plexes import blocks_of
from pepbayes.stages.quantify.samples import SampleRow

Row = dict[str, Any]

_MEASURED = ("ok", "below_loq")
_PEPTIDES_TO_LOOK_AT = 200

logger = logging.getLogger("pepbayes")


def roll_up_proteins(
    peptide_quantities: Path,
    proteins: Path | None,
    protein_peptides: Path | None,
    protein_quantities: Path,
    peptide_groups: Path,
    rows: Sequence[SampleRow],
) -> None:
    samples = _samples(rows)
    amounts = _Amounts(peptide_quantities, list(samples))
    assignment = assign_peptides(amounts.holders, proteins, protein_peptides)
    features: list[list[tuple[str, str | None]]] = [[] for _ in assignment.groups]
    for feature in sorted(amounts.features, key=str):
        if feature[0] in assignment.owners:
            features[assignment.owners[feature[0]]].append(feature)
    blocks = None
    if is_labelled := any(row.channel for row in rows):
        block_of = blocks_of(rows)
        blocks = np.array([block_of.get(sample, -1) for sample in samples])
    # Groups come by size or score, and the scatter must be learned from all kinds.
    mixed = np.random.default_rng(0).permutation(len(features))
    scatter = scatter_of(amounts.of(features[at]) for at in mixed)

    def protein_rows(group: Group, own: Sequence[tuple[str, str | None]]) -> Iterator[Row]:
        peptides = amounts.of(own)
        levels, names = roll_up(peptides, scatter, blocks), np.array([name for name, _ in own])
        for at, sample in enumerate(samples.values()):
            yield {
                **sample,
                **group._asdict(),
                "status": levels.statuses[at],
                "intensity": levels.intensities[at],
                "intensity_low": levels.lows[at],
                "intensity_high": levels.highs[at],
                "log2_error": levels.log_errors[at] / np.log(2),
                "peptides": len(set(names[peptides.intensities[:, at] > 0])),
            }

    for warning in (warnings := _warnings(list(amounts.holders), assignment, is_labelled)):
        logger.warning(warning)
    metadata = {"warnings": warnings, "scatter": scatter._asdict()}
    with open_result(protein_quantities, PROTEIN_QUANTITIES, metadata) as table:
        pairs = zip(assignment.groups, features, strict=True)
        table.write(row for pair in pairs for row in protein_rows(*pair))
    accessions = [assignment.groups[at].accession for at in assignment.owners.values()]
    owned = {"peptide": list(assignment.owners), "accession": accessions}
    write_table(peptide_groups, PEPTIDE_GROUPS, owned)


class _Amounts:
    """A feature is a peptide in one plex: its values compare with one another, and no others."""

    def __init__(self, path: Path, samples: Sequence[str]) -> None:
        self._count, places = len(samples), {sample: at for at, sample in enumerate(samples)}
        self.holders: dict[str, Sequence[str]] = {}
        self.features: dict[tuple[str, str | None], array[float]] = {}
        """For each of its samples in turn: the place, and then the fields of `Peptides`."""
        for row in read_rows(path, PEPTIDE_QUANTITIES):
            self.holders.setdefault(row["peptide"], row["proteins"] or ())
            values = self.features.setdefault((row["peptide"], row["plex"]), array("d"))
            intensity, error = row["intensity"] or 0.0, row["error"] or np.nan
            if row["status"] in _MEASURED and intensity > 0:
                values.extend((places[row["sample"]], intensity, error, np.nan))
            elif row["status"] == "absent":
                limit = intensity + DETECTION_SIGMAS * error
                values.extend((places[row["sample"]], np.nan, np.nan, limit))

    def of(self, features: Sequence[tuple[str, str | None]]) -> Peptides:
        fields = np.full((len(Peptides._fields), len(features), self._count), np.nan)
        for at, feature in enumerate(features):
            values = np.array(self.features[feature]).reshape(-1, 1 + len(fields)).T
            fields[:, at, values[0].astype(int)] = values[1:]
        return Peptides(*fields)


def _samples(rows: Sequence[SampleRow]) -> dict[str, Row]:
    """The columns that describe each. A plex is a batch, but a bridge of several is in none."""
    plexes: dict[str, set[str]] = {}
    for row in rows:
        plexes.setdefault(row.sample, set()).add(row.plex)
    several = len({row.plex for row in rows}) > 1
    return {
        row.sample: {
            "sample": row.sample,
            "group": row.group or None,
            "role": row.role,
            "subject": row.subject or None,
            "batch": row.batch or (row.plex if several and len(plexes[row.sample]) == 1 else None),
        }
        for row in rows
    }


def _warnings(peptides: Sequence[str], assignment: Assignment, is_labelled: bool) -> list[str]:
    some = map(Peptide.parse, peptides[:_PEPTIDES_TO_LOOK_AT])
    labels = [label for each in some if (label := isobaric_label(each.all_modifications()))]
    warnings = []
    if not is_labelled and 2 * len(labels) > min(len(peptides), _PEPTIDES_TO_LOOK_AT):
        warnings.append(
            f"The peptides carry {labels[0]}, so these amounts are sums over all of a file's "
            "channels. To tell its samples apart, name the kit in 'reporters' under 'quantify'."
        )
    if peptides and not assignment.owners:
        warnings.append("No measured peptide belongs to one protein group, so none has an amount.")
    return warnings
