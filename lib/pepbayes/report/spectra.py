"""What the page needs to draw one spectrum: its peaks, its answers and its chain."""

from collections.abc import Iterator, Sequence

import numpy as np

from pepbayes.chemistry.proforma import Peptide
from pepbayes.io.schemas import sequence as schemas
from pepbayes.io.stores import pick_stored, read_stores
from pepbayes.report.annotation import modification_labels
from pepbayes.report.page import as_fine_steps, rounded
from pepbayes.report.results import Columns, ResultTable, Row, RunResults, in_batches
from pepbayes.signal.top_peaks import keep_top_peaks

_PEAKS_SHOWN = 200
_ALTERNATIVES_SHOWN = 5
_BATCH_SPECTRA = 2500
_ANSWER = "peptide charge probability residue_probabilities site_probabilities"
_OWN = f"{_ANSWER} instrument confident_stretch converged de_novo_peptide de_novo_probability"
_OF_RESIDUES = {"$residues": "residue_probabilities", "$sites": "site_probabilities"}
_SPECTRUM = "file index"


def worth_drawing(table: Columns) -> list[int]:
    """Places in the table: each confident peptide's best spectrum, its others, then the rest."""
    seen, order = set(), []
    for place, peptide in enumerate(table["peptide"]):
        order.append((not table["confident"][place], peptide in seen or not peptide, place))
        seen.add(peptide)
    return [place for *_, place in sorted(order)]


def spectrum_details(
    results: RunResults, table: Columns, places: Sequence[int]
) -> Iterator[tuple[int, Row]]:
    """For some places in the page's table of spectra, in the order given."""
    traces = ResultTable(results.directory / schemas.SCORE_TRACES_FILE, schemas.SCORE_TRACES)
    for some in in_batches(places, _BATCH_SPECTRA):
        spectra = [(table["file"][place], table["index"][place]) for place in some]
        keys = [f"{file}:{index}" for file, index in spectra]
        rows = results[schemas.PEPTIDES].grouped(_SPECTRUM, keys, _OWN)
        alternatives = results[schemas.ALTERNATIVES].grouped(_SPECTRUM, keys, _ANSWER)
        others = results[schemas.OTHER_PEPTIDES].grouped(_SPECTRUM, keys, _ANSWER)
        chains = traces.grouped(_SPECTRUM, keys, "steps trace")
        stored = pick_stored(read_stores(results.directory), spectra)
        peaks = {key: keep_top_peaks(each, _PEAKS_SHOWN) for key, each in stored}
        for place, key, spectrum in zip(some, keys, map(peaks.__getitem__, spectra), strict=True):
            row, chain = rows[key][0], next(iter(chains[key]), {})
            tallest = spectrum.intensity.max(initial=0) or 1
            details = {
                "mzSteps": as_fine_steps(spectrum.mz, 1e-5),
                "intensity": rounded(100 * (spectrum.intensity / tallest), 3),
                "instrument": row["instrument"],
                "stretch": row["confident_stretch"],
                "converged": row["converged"],
                "steps": chain.get("steps"),
                "trace": rounded(chain.get("trace") or (), 4),
                "answers": _answers(row, alternatives[key][:_ALTERNATIVES_SHOWN], others[key]),
            }
            yield place, details


def _answers(own: Row, alternatives: list[Row], others: list[Row]) -> list[Row]:
    """Each peptide that the spectrum can be annotated with, once; its own first."""
    answers: dict[tuple[str, int], Row] = {}
    notes = [*((row, None) for row in (own, *alternatives)), *((row, "mixed in") for row in others)]
    if own["de_novo_peptide"] and own["de_novo_peptide"] != (own["peptide"] or "").replace(
        "I", "L"
    ):
        notes.append(({"peptide": own["de_novo_peptide"], "charge": own["charge"]}, "de novo"))
    for row, note in notes:
        if row["peptide"]:
            answers.setdefault((row["peptide"], row["charge"]), row | {"note": note})
    chances = rounded([row.get("probability") for row in answers.values()], 4).tolist()
    return [
        {name: row[name] for name in ("peptide", "charge", "note")}
        | {"probability": chance, **_residues(row["peptide"])}
        | {key: rounded(row[name], 3) for key, name in _OF_RESIDUES.items() if row.get(name)}
        for row, chance in zip(answers.values(), chances, strict=True)
    ]


def _residues(proforma: str) -> Row:
    peptide = Peptide.parse(proforma)
    return {
        "$letters": peptide.sequence,
        "$masses": np.round(peptide.residue_masses(), 7),
        "$modifications": modification_labels(peptide) if peptide.all_modifications() else [],
    }
