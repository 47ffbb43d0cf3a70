"""The sequencing tab. Its figures cover every spectrum; its table and spectra, the best."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import asdict
from typing import Any

import numpy as np

from pepbayes.chemistry.elements import PROTON
from pepbayes.chemistry.proforma import Peptide
from pepbayes.chemistry.tolerance import Tolerance
from pepbayes.io.schemas import sequence as schemas
from pepbayes.io.schemas.sequence import SCORE_TRACES_FILE
from pepbayes.io.stores import read_stores
from pepbayes.io.tables import TableSchema, pick_rows, read_arrays, read_metadata, read_rows
from pepbayes.report.annotation import ION_TYPES, modification_labels
from pepbayes.report.page import rounded
from pepbayes.report.part import Part, Row, Source, columns_of, counted, listed
from pepbayes.signal.top_peaks import keep_top_peaks

_TABLE = (
    "file index scan title retention_time precursor_mz charge status peptide probability q_value "
    "mass_error_ppm isotope_error"
)
_PEAKS_SHOWN = 200
_ALTERNATIVES_SHOWN = 5
_NOTES = {
    "unknown_charge": "had no single charge in the file, so a range of charges was tried",
    "builtin_filled_in": "had no outside candidate, so the built-in ones filled in",
}


def sequencing_part(source: Source, room: int) -> Part:
    part, path = Part("sequencing", "Sequencing", room), source.path(schemas.PEPTIDES)
    numbers = read_arrays(
        path, schemas.PEPTIDES, ["probability", "q_value", "mass_error_ppm", "confident"]
    )
    numbers["confident"] = numbers["confident"] == 1
    metadata, summary = read_metadata(path, schemas.PEPTIDES), source.rows(schemas.SUMMARY)
    distinct = _distinct(source)
    _describe(part, source, numbers, metadata, summary, distinct)

    best = np.argsort(-np.nan_to_num(numbers["probability"], nan=-1), kind="stable")
    best = best[: source.max_rows].tolist()
    rows = dict(zip(sorted(best), pick_rows(path, schemas.PEPTIDES, sorted(best)), strict=True))
    count = part.add_first(
        "peptides",
        lambda n: columns_of([rows[k] for k in best[:n]], schemas.PEPTIDES, _TABLE),
        len(best),
        0.4,
    )
    places = _worth_drawing([rows[k] for k in best[:count]])[: source.max_spectra]
    chosen = {best[place]: rows[best[place]] for place in places}
    peptides = list(distinct.values())
    part.add_first("distinct", lambda n: peptides[:n], min(len(peptides), source.max_rows), 0.2)
    details = _details(source, chosen, np.isfinite(numbers["probability"]))
    drawn = part.add_pages("spectra", details, 0.9)
    data = {
        "spectra": len(numbers["probability"]),
        "distinct": len(distinct),
        "drawn": places[:drawn],
        "calibrated": metadata["calibrated"],
        "maxQ": source.config["sequence"]["max_q_value"],
        "yield": _yield_curve(numbers, metadata["calibrated"]),
        "errors": _histogram(numbers["mass_error_ppm"], numbers["confident"]),
        "ions": columns_of(source.rows(schemas.IONS_DETECTED), schemas.IONS_DETECTED),
        "files": columns_of(summary[: source.max_rows], schemas.SUMMARY),
        "tolerances": {
            k: asdict(Tolerance.parse(v)) for k, v in metadata["fragment_tolerance"].items()
        },
        "ionTypes": [asdict(each) for each in ION_TYPES],
        "proton": PROTON,
    }
    part.add("sequencing", data)
    return part


def _describe(
    part: Part,
    source: Source,
    numbers: Mapping[str, np.ndarray],
    metadata: Mapping[str, Any],
    summary: list[Row],
    distinct: Mapping[str, Row],
) -> None:
    total, confident = len(numbers["confident"]), int(numbers["confident"].sum())
    limit = source.config["sequence"]["max_q_value"]
    bar = f"q ≤ {limit:g}" if metadata["calibrated"] else f"posterior ≥ {1 - limit:g}"
    files = counted(len({row["file"] for row in summary}), "file")
    part.figures += [
        (f"{total:,}", f"MS2 spectra in {files}"),
        (f"{confident:,}", f"sequenced at {bar}"),
        (f"{len(distinct):,}", "distinct peptides"),
    ]
    if confident:
        sentence = f"{confident / total:.0%} of the spectra have a confident peptide"
        if metadata["calibrated"]:
            wrong = float(np.sum(1 - numbers["probability"][numbers["confident"]]))
            sentence += f", of which about {wrong:,.0f} may be wrong"
        error = np.nanmedian(numbers["mass_error_ppm"][numbers["confident"]])
        part.findings.append(f"{sentence}. Their median precursor error is {error:+.1f} ppm.")
    else:
        part.problems.append(
            f"No spectrum was sequenced at {bar}. Check the enzyme, the modifications and the "
            "tolerances; parts of a peptide may still be sure (`confident_stretch`)."
        )
    proteins = Counter(each for row in distinct.values() for each in row["proteins"])
    if proteins:
        found = sum(bool(row["proteins"]) for row in distinct.values())
        most = listed((f"{name} ({count:,})" for name, count in proteins.most_common(3)), 3)
        part.findings.append(
            f"{found:,} of the peptides are in the given proteins, which did not steer the search. "
            f"The most are in {most}."
        )
    if not metadata["calibrated"]:
        part.problems.append(
            "A published model reports its own posterior, which is not the chance of being right. "
            "There are no q-values."
        )
    part.problems += metadata["warnings"]
    outcomes: Counter[str] = Counter()
    for row in summary:
        outcomes[row["outcome"]] += row["spectra"]
    for status, count in outcomes.most_common():
        if status != "ok" and count:
            spectra = counted(count, "spectrum", "spectra")
            part.problems.append(
                f"{spectra} not sequenced (“{status}”): {schemas.STATUSES[status]}."
            )
    for note, words in _NOTES.items():
        if count := metadata["notes"].get(note, 0):
            part.problems.append(f"{counted(count, 'spectrum', 'spectra')} {words}.")


def _distinct(source: Source) -> dict[str, Row]:
    """The confident peptides, over all samples."""
    found: dict[str, Row] = {}
    schema, names = (
        schemas.DISTINCT_PEPTIDES,
        ["peptide", "spectra", "probability", "confident", "proteins"],
    )
    for row in read_rows(source.path(schema), schema, names):
        if row.pop("confident"):
            row["probability"], row["proteins"] = (
                round(row["probability"], 3),
                (row["proteins"] or [])[:4],
            )
            known = found.setdefault(row["peptide"], {**row, "spectra": 0, "samples": 0})
            known["spectra"] += row["spectra"]
            known["samples"] += 1
    return found


def _worth_drawing(rows: list[Row]) -> list[int]:
    """Places in the table: each peptide's best spectrum, then repeats, then the unsequenced."""
    seen: Counter[str] = Counter()
    order = []
    for place, row in enumerate(rows):
        order.append((not row["peptide"], min(seen[row["peptide"]], 1), place))
        seen[row["peptide"]] += 1
    return [place for *_, place in sorted(order)]


def _details(source: Source, chosen: Mapping[int, Row], sequenced: np.ndarray) -> Iterator[Row]:
    """The peaks, alternatives and trace of some rows of `peptides`, in the order given."""
    numbers = sorted(chosen)
    traces = _by_spectrum(source.directory / SCORE_TRACES_FILE, schemas.SCORE_TRACES, numbers)
    # Each sequenced spectrum has a run of alternatives, in the same order.
    path = source.path(schemas.ALTERNATIVES)
    ranks = read_arrays(path, schemas.ALTERNATIVES, ["rank"])["rank"]
    runs = np.isin(np.cumsum(ranks == 1), np.cumsum(sequenced)[numbers])
    wanted = np.flatnonzero(runs & (ranks <= _ALTERNATIVES_SHOWN)).tolist()
    alternatives = _by_spectrum(path, schemas.ALTERNATIVES, wanted)
    stores, indices, peaks = read_stores(source.directory), defaultdict(list), {}
    for number in numbers:
        indices[chosen[number]["file"]].append(chosen[number]["index"])
    for file, some in indices.items():
        for index, spectrum in zip(some, stores[file].pick(some), strict=True):
            peaks[file, index] = keep_top_peaks(spectrum, _PEAKS_SHOWN)
    for row in chosen.values():
        key = row["file"], row["index"]
        spectrum, [trace] = peaks[key], traces[key]
        yield {
            "mzSteps": np.diff(np.rint(spectrum.mz * 1e4).astype(np.int64), prepend=0),
            "intensity": rounded(
                100 * spectrum.intensity / (spectrum.intensity.max(initial=0) or 1), 3
            ),
            "instrument": row["instrument"],
            "residues": rounded(row["residue_probabilities"] or (), 2),
            "stretch": row["confident_stretch"],
            "converged": row["converged"],
            "steps": trace["steps"],
            "trace": rounded(trace["trace"] or (), 4),
            "alternatives": list(map(_alternative, alternatives[key])),
        }


def _by_spectrum(
    path: Any, schema: TableSchema, rows: list[int]
) -> dict[tuple[str, int], list[Row]]:
    found = defaultdict(list)
    for row in pick_rows(path, schema, rows):
        found[row["file"], row["index"]].append(row)
    return found


def _alternative(row: Row) -> Row:
    peptide = Peptide.parse(row["peptide"])
    return {
        "peptide": row["peptide"],
        "charge": row["charge"],
        "probability": rounded([row["probability"]], 3)[0],
        "letters": peptide.sequence,
        "masses": [round(mass, 5) for mass in peptide.residue_masses()],
        "modifications": modification_labels(peptide),
    }


def _yield_curve(numbers: Mapping[str, np.ndarray], calibrated: bool) -> Row:
    """How many spectra pass each q-value; without q-values, each 1 less the posterior."""
    values = numbers["q_value"] if calibrated else 1 - numbers["probability"]
    values = np.sort(values[np.isfinite(values)])
    limits = np.linspace(0, 0.5 if calibrated else 1, 251)
    return {"limit": limits.round(4), "spectra": np.searchsorted(values, limits, side="right")}


def _histogram(errors: np.ndarray, confident: np.ndarray) -> Row:
    known = np.isfinite(errors)
    reach = max(np.quantile(np.abs(errors[known]), 0.99), 1.0) if known.any() else 1.0
    edges = np.linspace(-reach, reach, 62)
    return {
        "centres": rounded((edges[1:] + edges[:-1]) / 2),
        "confident": np.histogram(errors[known & confident], edges)[0],
        "others": np.histogram(errors[known & ~confident], edges)[0],
    }
