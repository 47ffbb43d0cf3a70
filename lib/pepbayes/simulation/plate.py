"""A MALDI plate of angiotensin peptides with heavy standards: an assay whose truth is known."""

import csv
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal, NamedTuple

import numpy as np

from pepbayes.chemistry.ions import Ion
from pepbayes.chemistry.proforma import Peptide
from pepbayes.io.spectra.writers import write_mzml
from pepbayes.simulation.envelopes import Instrument, simulate_envelopes
from pepbayes.spectrum import Spectrum

NATIVES = {
    "Ang 1-7": "DRVYIHP",
    "Ang III": "RVYIHPF",
    "Ang II": "DRVYIHPF",
    "Ang 2-10": "RVYIHPFHL",
    "Ang 1-9": "DRVYIHPFH",
    "Ang I": "DRVYIHPFHL",
    "Ang IV": "VYIHPF",
    "Ang 3-10": "VYIHPFHL",
}
STANDARD_FMOL = 50.0
LEVELS_FMOL = (2, 5, 10, 25, 50, 100, 250, 500)

_TOF = Instrument(
    width=0.045,
    lag=0.04,
    ions_per_area=30,
    noise=20,
    combine="add",
    intercept=120,
    slope=-0.05,
)
_MZ_RANGE = (700.0, 1400.0)
_AREA_PER_FMOL = 12.0
_PIPETTING, _BETWEEN_SPOTS, _CRYSTALS = 0.02, 0.3, 0.015


class Well(NamedTuple):
    """One sample, and the fmol of each native in it."""

    sample: str
    role: str
    group: str
    amounts: Sequence[float]


def heavy(sequence: str) -> str:
    """With the valine labelled."""
    return sequence.replace("V", "V[Label:13C(5)15N(1)]")


def design_plate(samples: int, natives: int, rng: np.random.Generator) -> list[Well]:
    """Calibrators, QCs and blanks, then unknowns, in whose `treated` half Ang II is halved."""
    wells = [Well(f"cal {at}", "calibrator", "", [at] * natives) for at in LEVELS_FMOL]
    wells += [Well(f"QC {at}", "qc", "", [at] * natives) for at in (6, 60, 400)]
    wells += [Well(f"blank {number}", "blank", "", [0] * natives) for number in (1, 2)]
    for number in range(samples - len(wells)):
        amounts = rng.lognormal(np.log(40), 0.7, natives)
        amounts[2:3] /= 1 + number % 2
        group = "treated" if number % 2 else "control"
        wells.append(Well(f"S{number + 1:03}", "unknown", group, amounts.tolist()))
    return wells


def spot_wells(wells: Iterable[Well], replicates: int, seed: int) -> Iterator[Spectrum]:
    """Spots differ in their yield and calibration, and samples by an error of pipetting."""
    rng = np.random.default_rng(seed)
    peptides = [form(each) for form in (str, heavy) for each in NATIVES.values()]
    ions = [Ion.of_peptide(Peptide.parse(each)) for each in peptides]
    for well in wells:
        count = len(well.amounts)
        held = [*ions[:count], *ions[len(NATIVES) :][:count]]
        fmol = np.r_[well.amounts * rng.lognormal(0, _PIPETTING, count), [STANDARD_FMOL] * count]
        for _ in range(replicates):
            areas = _AREA_PER_FMOL * fmol * rng.lognormal(0, _BETWEEN_SPOTS)
            areas *= rng.lognormal(0, _CRYSTALS, len(areas))
            instrument = replace(_TOF, shift=rng.normal(0, 0.04))
            yield simulate_envelopes(held, areas.tolist(), instrument, rng, _MZ_RANGE)


def write_plate(
    folder: Path,
    spots: int = 384,
    natives: int = 8,
    replicates: int = 3,
    files: Literal["plate", "spot"] = "plate",
    seed: int = 1,
) -> list[Well]:
    """Write mzML, `samples.tsv`, `targets.tsv` and `known_amounts.tsv`; return the truth."""
    folder.mkdir(parents=True, exist_ok=True)
    wells = design_plate(spots // replicates, natives, np.random.default_rng(seed))
    rows: list[tuple[str, ...]] = []
    for place, well in enumerate(each for each in wells for _ in range(replicates)):
        plate, spot = place // 384 + 1, f"{chr(65 + place % 384 // 24)}{place % 24 + 1}"
        file = f"plate{plate}.mzML" if files == "plate" else f"plate{plate}_{spot}.mzML"
        rows.append((well.sample, file, spot, well.role, well.group))
    spectra = spot_wells(wells, replicates, seed)
    for file in dict.fromkeys(row[1] for row in rows):
        held = [row[2] for row in rows if row[1] == file]
        write_mzml(folder / file, (replace(next(spectra), spot=spot) for spot in held))

    names = list(NATIVES)[:natives]
    targets: list[Sequence[Any]] = [(name, NATIVES[name], "", "", "") for name in names]
    targets += [(f"{name}*", heavy(NATIVES[name]), name, STANDARD_FMOL, "fmol") for name in names]
    known = [
        (well.sample, name, amount)
        for well in wells
        for name, amount in zip(names, well.amounts, strict=True)
        if well.role in ("calibrator", "qc")
    ]
    write_sheet(folder / "samples.tsv", "sample file spot role group", rows)
    write_sheet(folder / "targets.tsv", "name sequence standard_for amount unit", targets)
    write_sheet(folder / "known_amounts.tsv", "sample target amount", known)
    return wells


def write_sheet(path: Path, header: str, rows: Iterable[Sequence[Any]]) -> None:
    """`header` holds the names of the columns, with spaces between."""
    with open(path, "w", encoding="utf-8", newline="") as file:
        csv.writer(file, delimiter="\t", lineterminator="\n").writerows([header.split(), *rows])
