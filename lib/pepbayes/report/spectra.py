"""What the page needs to draw one spectrum: its peaks, its answers and its chain."""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from operator import or_

import numpy as np

from pepbayes.chemistry.proforma import Peptide
from pepbayes.io.schemas import sequence as schemas
from pepbayes.io.stores import pick_stored, read_stores
from pepbayes.report.annotation import modification_labels
from pepbayes.report.page import as_fine_steps, cut_up, rounded, rounded_lists
from pepbayes.report.results import Columns, ResultTable, Row, RunResults, in_batches
from pepbayes.signal.top_peaks import keep_top_peaks
from pepbayes.spectrum import Spectrum

_PEAKS_SHOWN = 200
_ALTERNATIVES_SHOWN = 5
_BATCH_SPECTRA, _ROUNDED_TOGETHER = 2500, 100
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
        for part in in_batches(range(len(some)), _ROUNDED_TOGETHER):
            details = [
                _details(rows[key][0], chains[key], alternatives[key], others[key])
                for key in (keys[at] for at in part)
            ]
            _round(details)
            shown = _peaks([peaks.pop(spectra[at]) for at in part])
            yield from zip((some[at] for at in part), map(or_, shown, details), strict=True)


def _peaks(spectra: list[Spectrum]) -> list[Row]:
    sizes = np.array([len(each.mz) for each in spectra])
    tallest = np.repeat([each.intensity.max(initial=0) or 1 for each in spectra], sizes)
    heights = rounded(100 * (np.concatenate([each.intensity for each in spectra]) / tallest), 3)
    steps = as_fine_steps(np.concatenate([each.mz for each in spectra]), 1e-5)
    firsts = (sizes.cumsum() - sizes)[sizes > 0]
    steps[firsts] = steps.cumsum()[firsts]  # each spectrum steps from 0
    return [
        {"mzSteps": mz, "intensity": intensity}
        for mz, intensity in zip(cut_up(steps, sizes), cut_up(heights, sizes), strict=True)
    ]


def _details(own: Row, chains: list[Row], alternatives: list[Row], others: list[Row]) -> Row:
    chain = chains[0] if chains else {}
    return {
        "instrument": own["instrument"],
        "stretch": own["confident_stretch"],
        "converged": own["converged"],
        "steps": chain.get("steps"),
        "trace": chain.get("trace"),
        "answers": _answers(own, alternatives[:_ALTERNATIVES_SHOWN], others),
    }


def _answers(own: Row, alternatives: list[Row], others: list[Row]) -> list[Row]:
    """Each peptide that the spectrum can be annotated with, once; its own first."""
    answers: dict[tuple[str, int], Row] = {}
    notes = [*((row, None) for row in (own, *alternatives)), *((row, "mixed in") for row in others)]
    if own["de_novo_peptide"] and own["de_novo_peptide"] != (own["peptide"] or "").replace(
        "I", "L"
    ):
        notes.append(({"peptide": own["de_novo_peptide"], "charge": own["charge"]}, "de novo"))
    for row, note in notes:
        if row["peptide"] and (key := (row["peptide"], row["charge"])) not in answers:
            answers[key] = {
                "peptide": row["peptide"],
                "charge": row["charge"],
                "note": note,
                "probability": row.get("probability"),
                **_residues(row["peptide"]),
                **{key: row[name] for key, name in _OF_RESIDUES.items() if row.get(name)},
            }
    return list(answers.values())


def _residues(proforma: str) -> Row:
    peptide = Peptide.parse(proforma)
    return {
        "$letters": peptide.sequence,
        "$masses": peptide.residue_masses(),
        "$modifications": modification_labels(peptide) if "[" in proforma else [],
    }


def _round(details: list[Row]) -> None:
    """In place. A list at a time, numpy would take longer than all the rest."""
    answers = [answer for each in details for answer in each["answers"]]
    for rows, key, digits in (
        (details, "trace", 4),
        *(([each for each in answers if key in each], key, 3) for key in _OF_RESIDUES),
    ):
        for row, values in zip(rows, rounded_lists([r[key] for r in rows], digits), strict=True):
            row[key] = values
    chances = rounded([each["probability"] for each in answers], 4).tolist()
    for answer, chance in zip(answers, chances, strict=True):
        answer["probability"], answer["$masses"] = chance, list(map(_shortened, answer["$masses"]))


@lru_cache(maxsize=4096)
def _shortened(mass: float) -> float:
    return round(mass, 7)
