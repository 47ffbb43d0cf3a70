"""The sequencing tab. Its figures cover every spectrum; its table and spectra, the best."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import asdict
from itertools import islice

import numpy as np

from pepbayes.chemistry.elements import PROTON
from pepbayes.chemistry.tolerance import Tolerance
from pepbayes.io.schemas import sequence as schemas
from pepbayes.io.schemas.proteins import PROTEINS
from pepbayes.io.schemas.recalibration import RECALIBRATION
from pepbayes.io.schemas.reference import DE_NOVO_AGREEMENT, MATCHES, MODIFICATIONS
from pepbayes.report.annotation import ION_TYPES
from pepbayes.report.contents import PageContents, for_page
from pepbayes.report.page import rounded
from pepbayes.report.results import Row, RunResults, as_columns
from pepbayes.report.spectra import spectrum_details, worth_drawing
from pepbayes.report.words import TabSummary, counted, listed

Numbers = Mapping[str, np.ndarray]

_TABLE = (
    "file index scan title retention_time precursor_mz charge status peptide origin change "
    "change_name probability q_value confident mass_error_ppm isotope_error proteins"
)
_DISTINCT = (
    "peptide origin change change_name probability q_value spectra samples proteins file index"
)
_PROTEINS_SHOWN = 3
_NOTES = {
    "unknown_charge": "had no single charge in the file, so a range of charges was tried",
    "builtin_filled_in": "had no outside candidate, so the built-in ones filled in",
}
_ORIGINS = {
    "reference": "from the reference",
    "variant": "with a residue exchanged",
    "modified": "with a modification that was not set",
    "de_novo": "de novo alone",
}


def add_sequencing(results: RunResults, contents: PageContents, peptides: list[Row]) -> TabSummary:
    """`peptides` are those of `confident_peptides`."""
    spectra = results[schemas.PEPTIDES]
    numbers = spectra.arrays("probability q_value mass_error_ppm confident origin")
    numbers["confident"] = numbers["confident"] == 1
    chances = np.nan_to_num(numbers["probability"], nan=-1)
    best = np.lexsort((-chances, ~numbers["confident"]))[: contents.max_rows]
    table = _with_few_proteins(spectra.columns(_TABLE, best))
    count = contents.add_rows("peptides", table, 0.45, len(spectra))
    table = {name: table[name][:count] for name in ("file", "index", "peptide", "confident")}
    places = worth_drawing(table)[: contents.max_spectra]
    contents.offer("spectra", spectrum_details(results, table, places))
    contents.add_rows("distinct", _with_few_proteins(as_columns(peptides, _DISTINCT)), 0.15)
    contents.add_table("otherPeptides", results[schemas.OTHER_PEPTIDES], _TABLE, 0.1)
    contents.add_table("modifications", results[MODIFICATIONS], "", 0.05)
    contents.add_table("files", results[schemas.SUMMARY], "", 0.05)
    contents.add_table("recalibration", results[RECALIBRATION], "", 0.05)

    calibrated, tolerances = (spectra.metadata[key] for key in ("calibrated", "fragment_tolerance"))
    data = {
        "calibrated": calibrated,
        "maxQ": _max_q_value(results),
        "hasProteins": PROTEINS in results,
        "statuses": schemas.STATUSES,
        "yield": _yield_curves(numbers, calibrated),
        "errors": _histogram(numbers["mass_error_ppm"], numbers["confident"]),
        "ions": for_page(results[schemas.IONS_DETECTED].columns()),
        "agreement": for_page(results[DE_NOVO_AGREEMENT].columns()),
        "tolerances": {key: asdict(Tolerance.parse(text)) for key, text in tolerances.items()},
        "ionTypes": [asdict(each) for each in ION_TYPES],
        "proton": PROTON,
    }
    contents.add("sequencing", data)
    summary = TabSummary("sequencing", "Sequencing")
    _describe(summary, results, numbers, peptides)
    _list_problems(summary, results)
    return summary


def confident_peptides(results: RunResults) -> list[Row]:
    """Each with its best spectrum, and its counts over all samples."""
    found: dict[str, Row] = {}
    for row in results[schemas.DISTINCT_PEPTIDES].rows(f"{_DISTINCT} confident"):
        if row["confident"]:
            known = found.setdefault(row["peptide"], {**row, "spectra": 0, "samples": 0})
            known["spectra"] += row["spectra"]
            known["samples"] += 1
    return list(found.values())


def _max_q_value(results: RunResults) -> float:
    return float(results.config["sequence"]["max_q_value"])


def _with_few_proteins(table: dict[str, list]) -> dict[str, list]:
    return table | {"proteins": [(each or [])[:_PROTEINS_SHOWN] for each in table["proteins"]]}


def _describe(
    summary: TabSummary, results: RunResults, numbers: Numbers, peptides: list[Row]
) -> None:
    is_confident, limit = numbers["confident"], _max_q_value(results)
    total, confident = len(is_confident), int(is_confident.sum())
    calibrated = results[schemas.PEPTIDES].metadata["calibrated"]
    bar = f"q ≤ {limit:g}" if calibrated else f"posterior ≥ {1 - limit:g}"
    files = counted(len(set(results[schemas.SUMMARY].columns("file")["file"])), "file")
    summary.figures += [
        (f"{total:,}", f"MS2 spectra in {files}"),
        (f"{confident:,}", f"sequenced at {bar}"),
        (f"{len(peptides):,}", "distinct peptides"),
    ]
    if not confident:
        summary.problems.append(
            f"No spectrum was sequenced at {bar}. Check the enzyme, the modifications and the "
            "tolerances; parts of a peptide may still be sure (`confident_stretch`)."
        )
        return
    sentence = f"{confident / total:.0%} of the spectra have a confident peptide"
    if calibrated:
        wrong = float(np.sum(1 - numbers["probability"][is_confident]))
        count = f"about {wrong:,.0f}" if wrong >= 1 else "less than one"
        sentence += f", of which {count} may be wrong"
    error = np.nanmedian(numbers["mass_error_ppm"][is_confident])
    shifts = results[RECALIBRATION].columns("precursor_shift_ppm")["precursor_shift_ppm"]
    when = ", before recalibration" * any(shifts)
    summary.findings.append(f"{sentence}. Their median precursor error is {error:+.1f} ppm{when}.")
    if MATCHES in results:
        origins = Counter(numbers["origin"][is_confident])
        counts = (f"{origins[key]:,} {words}" for key, words in _ORIGINS.items() if origins[key])
        summary.findings.append(f"By origin: {listed(counts)}.")
        summary.findings += _reference_findings(results)
    elif found := sum(bool(row["proteins"]) for row in peptides):
        summary.findings.append(
            f"{found:,} of the peptides are in the given proteins, which did not steer the search."
        )


def _reference_findings(results: RunResults) -> Iterator[str]:
    if others := sum(map(bool, results[schemas.OTHER_PEPTIDES].columns("confident")["confident"])):
        yield f"{counted(others, 'further peptide')} came from mixed spectra."
    if shifts := list(islice(results[MODIFICATIONS].rows(), 3)):
        named = (
            f"{r['name'] or format(r['mass_shift'], '+.3f')} ({r['spectra']:,})" for r in shifts
        )
        yield f"The commonest modifications that were not set: {listed(named)}."
    tenths = [row for row in results[DE_NOVO_AGREEMENT].rows() if row["spectra"]]
    if tenths:
        sizes = [row["spectra"] for row in tenths]
        promised, agreed = np.average([(r["promised"], r["agreed"]) for r in tenths], 0, sizes)
        yield (
            f"De novo sequencing alone gave {agreed:.0%} of the confident reference matches, where "
            f"its probabilities promised {promised:.0%}."
        )


def _list_problems(summary: TabSummary, results: RunResults) -> None:
    metadata, outcomes = results[schemas.PEPTIDES].metadata, Counter[str]()
    if not metadata["calibrated"]:
        summary.problems.append(
            "A published model reports its own posterior, which is not the chance of being right. "
            "There are no q-values."
        )
    for schema in (schemas.PEPTIDES, RECALIBRATION, MATCHES, MODIFICATIONS):
        summary.problems += results[schema].warnings
    for row in results[schemas.SUMMARY].rows():
        outcomes[row["outcome"]] += row["spectra"]
    for status, count in outcomes.most_common():
        if status != "ok" and count:
            spectra = counted(count, "spectrum", "spectra")
            summary.problems.append(
                f"{spectra} not sequenced (“{status}”): {schemas.STATUSES[status]}."
            )
    for note, words in _NOTES.items():
        if count := metadata["notes"].get(note, 0):
            summary.problems.append(f"{counted(count, 'spectrum', 'spectra')} {words}.")


def _yield_curves(numbers: Numbers, calibrated: bool) -> Row:
    """How many spectra of each origin pass each q-value, or else each 1 less the posterior."""
    values = numbers["q_value"] if calibrated else 1 - numbers["probability"]
    known, limits = np.isfinite(values), np.linspace(0, 0.25 if calibrated else 1, 251).round(4)
    origins = np.array([origin or "de_novo" for origin in numbers["origin"]], object)
    counts = {
        origin: np.searchsorted(np.sort(values[own]), limits, side="right")
        for origin in _ORIGINS
        if (own := known & (origins == origin)).any()
    }
    return {"limit": limits, "spectra": counts}


def _histogram(errors: np.ndarray, confident: np.ndarray) -> Row:
    known = np.isfinite(errors)
    reach = max(np.quantile(np.abs(errors[known]), 0.99), 1.0) if known.any() else 1.0
    edges = np.linspace(-reach, reach, 62)
    return {
        "centres": rounded((edges[1:] + edges[:-1]) / 2),
        "confident": np.histogram(errors[known & confident], edges)[0],
        "others": np.histogram(errors[known & ~confident], edges)[0],
    }
