"""Identified peptides become targets."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from statistics import median_low
from typing import Any

from pepbayes.chemistry.ions import Ion
from pepbayes.chemistry.modifications import ModificationRule
from pepbayes.chemistry.proforma import Modifications, Peptide
from pepbayes.config.quantify import TargetSettings
from pepbayes.io.schemas.elution import IDENTIFICATIONS, SIGHTINGS
from pepbayes.io.schemas.quantify import TARGETS
from pepbayes.io.tables import read_rows, write_table
from pepbayes.quantification.targets import Target
from pepbayes.stages.quantify.listings import Listing


@dataclass
class _Seen:
    """The confident spectra of one peptide."""

    charges: Counter[int] = field(default_factory=Counter)
    probability: float = 0.0
    best: dict[str, tuple[float, float]] = field(default_factory=dict)
    """In each file, the best spectrum's probability and retention time."""
    proteins: dict[str, None] = field(default_factory=dict)

    @property
    def retention_time(self) -> float | None:
        return median_low(time for _, time in self.best.values()) if self.best else None


def list_targets(
    identifications: Path, targets: Path, sightings: Path, settings: TargetSettings
) -> None:
    """One target a peptide, at its commonest charge, with a standard if it takes any `labels`."""
    rules = [ModificationRule.parse(label) for label in settings.labels]
    light: dict[str, Peptide] = {}
    seen: dict[Peptide, _Seen] = {}
    for row in read_rows(identifications, IDENTIFICATIONS):
        if row["peptide"] not in light:
            light[row["peptide"]] = _without(Peptide.parse(row["peptide"]), rules)
        _add(seen.setdefault(light[row["peptide"]], _Seen()), row)
    listed = list(_listings(seen, rules, settings.retention_window))
    write_table(targets, TARGETS, (listing.row() for listing, _ in listed))
    rows = (
        {"file": file, "target": each.target.name, "probability": best, "retention_time": time}
        for each, facts in listed
        for file, (best, time) in facts.best.items()
    )
    write_table(sightings, SIGHTINGS, rows)


def _add(seen: _Seen, row: dict[str, Any]) -> None:
    seen.proteins |= dict.fromkeys(row["proteins"])
    seen.charges[row["charge"]] += 1
    seen.probability = max(seen.probability, row["probability"])
    if row["retention_time"] is not None:
        spectrum = (row["probability"], row["retention_time"])
        seen.best[row["file"]] = max(seen.best.get(row["file"], spectrum), spectrum)


def _without(peptide: Peptide, rules: Sequence[ModificationRule]) -> Peptide:
    """The light form, should it have been the heavy one that was sequenced."""

    def plain(added: Modifications) -> Modifications:
        return tuple(each for each in added if all(each != rule.modification for rule in rules))

    return replace(
        peptide,
        modifications=tuple(map(plain, peptide.modifications)),
        n_term=plain(peptide.n_term),
        c_term=plain(peptide.c_term),
        charge=None,
    )


def _listings(
    seen: dict[Peptide, _Seen], rules: Sequence[ModificationRule], window: float
) -> Iterator[tuple[Listing, _Seen]]:
    """Of isomers that elute together, which are mostly one peptide read in two ways, the best."""
    taken: dict[Ion, list[float]] = {}
    for peptide, facts in sorted(seen.items(), key=lambda pair: -pair[1].probability):
        charge, time = facts.charges.most_common(1)[0][0], facts.retention_time
        native = Target(f"{peptide}/{charge}", Ion.of_peptide(peptide, charge), (), time)
        times = taken.setdefault(native.ion, [])
        if any(abs((time or 0.0) - other) < window / 4 for other in times):
            continue
        times.append(time or 0.0)
        listing = Listing(native, str(peptide), None, None, facts.probability, (*facts.proteins,))
        yield listing, facts
        if (heavy := peptide.with_fixed(rules)) != peptide:
            standard = Target(
                f"{heavy}/{charge}", Ion.of_peptide(heavy, charge), (native.name,), time
            )
            yield listing._replace(target=standard, peptide=str(heavy)), facts
