"""Identified peptides become targets."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from statistics import median_low

from pepbayes.chemistry.ions import Ion
from pepbayes.chemistry.modifications import ModificationRule
from pepbayes.chemistry.proforma import Modifications, Peptide
from pepbayes.config.quantify import TargetSettings
from pepbayes.io.schemas.elution import IDENTIFICATIONS, SIGHTINGS
from pepbayes.io.schemas.quantify import TARGETS
from pepbayes.io.tables import read_rows, write_table
from pepbayes.quantification.targets import Target
from pepbayes.stages.quantify.tables.listings import Listing


@dataclass
class _Seen:
    """The accepted spectra of one peptide."""

    charges: Counter[int] = field(default_factory=Counter)
    probability: float | None = None
    times: list[float] = field(default_factory=list)
    proteins: dict[str, None] = field(default_factory=dict)

    @property
    def standing(self) -> tuple[float, int]:
        return -(self.probability or 0.0), -self.charges.total()


def list_targets(
    identifications: Path, candidates: Path, sightings: Path, settings: TargetSettings
) -> None:
    """One target a peptide and charge, the surest first, with a standard if it takes `labels`."""
    rules = [ModificationRule.parse(label) for label in settings.labels]
    seen: dict[Peptide, _Seen] = {}
    write_table(sightings, SIGHTINGS, _gather(identifications, rules, seen))
    write_table(candidates, TARGETS, map(Listing.row, _listings(seen, rules)))


def _gather(
    identifications: Path, rules: Sequence[ModificationRule], seen: dict[Peptide, _Seen]
) -> Iterator[dict[str, object]]:
    """The rows of `sightings`, filling `seen` on the way."""
    light: dict[str, Peptide] = {}
    for row in read_rows(identifications, IDENTIFICATIONS):
        if row["peptide"] not in light:
            light[row["peptide"]] = _without(Peptide.parse(row["peptide"]), rules)
        peptide, time = light[row["peptide"]], row["retention_time"]
        facts = seen.setdefault(peptide, _Seen())
        facts.charges[row["charge"]] += 1
        facts.proteins |= dict.fromkeys(row["proteins"])
        if row["probability"] is not None:
            facts.probability = max(facts.probability or 0.0, row["probability"])
        if time is not None:
            facts.times.append(time)
            yield {
                "file": row["file"],
                "target": f"{peptide}/{row['charge']}",
                "retention_time": time,
            }


def _without(peptide: Peptide, rules: Sequence[ModificationRule]) -> Peptide:
    """The light form, should it have been the heavy one that was identified."""

    def plain(added: Modifications) -> Modifications:
        return tuple(each for each in added if all(each != rule.modification for rule in rules))

    return replace(
        peptide,
        modifications=tuple(map(plain, peptide.modifications)),
        n_term=plain(peptide.n_term),
        c_term=plain(peptide.c_term),
        charge=None,
    )


def _listings(seen: dict[Peptide, _Seen], rules: Sequence[ModificationRule]) -> Iterator[Listing]:
    """Nothing tells apart isomers without retention times, so only the surest of those is kept."""
    untimed: set[Ion] = set()
    for peptide, facts in sorted(seen.items(), key=lambda pair: pair[1].standing):
        time, heavy = median_low(facts.times) if facts.times else None, peptide.with_fixed(rules)
        for charge, _ in facts.charges.most_common():
            native = Target(f"{peptide}/{charge}", Ion.of_peptide(peptide, charge), (), time)
            if time is None:
                if native.ion in untimed:
                    continue
                untimed.add(native.ion)
            listing = Listing(
                native, str(peptide), None, None, facts.probability, (*facts.proteins,)
            )
            yield listing
            if heavy != peptide:
                ion = Ion.of_peptide(heavy, charge)
                standard = Target(f"{heavy}/{charge}", ion, (native.name,), time)
                yield listing._replace(target=standard, peptide=str(heavy))
