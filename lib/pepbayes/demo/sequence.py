"""The demo's two pooled runs, whose MS2 scans are of the invented proteins' peptides."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from pepbayes.chemistry.proforma import Peptide
from pepbayes.demo.base import PROTEINS, Comparison
from pepbayes.io.atomic import write_text
from pepbayes.io.schemas.reference import MODIFICATIONS
from pepbayes.io.schemas.sequence import DISTINCT_PEPTIDES, PEPTIDES
from pepbayes.io.spectra.writers import write_mzxml
from pepbayes.io.tables import read_rows
from pepbayes.simulation.mixtures import mix
from pepbayes.simulation.tandem import simulate_ms2, simulate_noise
from pepbayes.spectrum import Spectrum

_PEPTIDES = [peptide for protein in PROTEINS for peptide in protein.peptides]
_GRADIENT_SECONDS = (30.0, 330.0)
_NOISE_SCANS = 25
_VARIANT = "LDNLANDLSR", "LDNLANVLSR", "V18D"
"""A peptide as the samples have it, as the reference has it, and the change."""
_SITE_ISOMERS = "S[Phospho]SEAALPVDQFK", "SS[Phospho]EAALPVDQFK"
_ISOLATED_TOGETHER = "GDTHGLAVGAFR", "TLTEPSAPLDR"


def elution(peptide: str) -> tuple[float, int]:
    """The retention time in seconds, and the charge. The more hydrophobic elute later."""
    order = sorted(_PEPTIDES, key=lambda each: (sum(map(each.count, "LLFFVY")), each))
    return float(np.linspace(*_GRADIENT_SECONDS, len(order))[order.index(peptide)].round(1)), 2


def simulate(folder: Path) -> None:
    """Write `runs/pool1.mzXML`, `runs/pool2.mzXML` and `reference.fasta`."""
    for pool in (1, 2):
        scans = sorted(_scans(np.random.default_rng(pool)), key=lambda s: s.retention_time or 0.0)
        write_mzxml(folder / "runs" / f"pool{pool}.mzXML", scans)
    entries = (
        f">sp|{p.accession}|{p.name.upper()}_DEMO {p.name}\n{p.sequence}\n" for p in PROTEINS
    )
    write_text(folder / "reference.fasta", "".join(entries).replace(*_VARIANT[:2]))


def compare(directory: Path) -> list[Comparison]:
    """The confident peptides and spectra against those that were simulated."""
    results, true = directory / "results", set(_PEPTIDES)
    distinct = read_rows(results / "distinct_peptides.parquet", DISTINCT_PEPTIDES)
    found = true & {row["peptide"] for row in distinct if row["confident"]}
    rows = list(read_rows(results / "peptides.parquet", PEPTIDES))
    accepted = [Peptide.parse(row["peptide"]).sequence for row in rows if row["confident"]]
    wrong = sum(peptide not in true for peptide in accepted)
    variants = {row["change"] for row in rows if row["origin"] == "variant"}
    shifts = read_rows(results / "modifications.parquet", MODIFICATIONS)
    changes = [*sorted(variants), *(row["name"] or "unnamed" for row in shifts)]
    planted = [_VARIANT[2], "Phospho"]
    return [
        Comparison(
            "Peptides sequenced",
            str(len(true)),
            f"{len(found)} with confidence",
            len(found) >= 0.95 * len(true),
        ),
        Comparison(
            "Wrong among confident spectra",
            "1% expected, under 3%",
            f"{wrong} of {len(accepted)}",
            wrong <= 0.03 * len(accepted),
        ),
        Comparison(
            "Changes to the reference", ", ".join(planted), ", ".join(changes), changes == planted
        ),
    ]


def _scans(rng: np.random.Generator) -> Iterator[Spectrum]:
    """Each peptide at its apex and, more weakly, on its tail; two mixed scans; and noise."""
    for peptide in _PEPTIDES:
        apex, charge = elution(peptide)
        for delay, quality in (
            (rng.normal(0, 0.5), 1.0),
            (rng.uniform(1, 3), rng.uniform(0.03, 0.5)),
        ):
            spectrum = simulate_ms2(Peptide(peptide), charge, rng, quality=quality)
            yield replace(spectrum, retention_time=round(apex + delay, 2))
    for pair, share in ((_SITE_ISOMERS, 1.0), (_ISOLATED_TOGETHER, 0.4)):
        peptides = [Peptide.parse(each) for each in pair]
        first, second = (simulate_ms2(each, 2, rng) for each in peptides)
        yield replace(mix(first, second, share), retention_time=elution(peptides[0].sequence)[0])
    for time in rng.uniform(*_GRADIENT_SECONDS, _NOISE_SCANS).round(2).tolist():
        yield replace(simulate_noise(rng), retention_time=time)
