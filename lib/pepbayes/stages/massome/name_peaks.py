"""Name a cohort's peaks, and list the pairs of candidates for its dependent peaks."""

import logging
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from pepbayes.chemistry.proforma import Peptide
from pepbayes.config.massome import MassomeOptions
from pepbayes.io.schemas.cohort import EDGES, PEAKS
from pepbayes.io.schemas.massome import IDENTIFICATIONS, PAIRS
from pepbayes.io.schemas.sequence import DISTINCT_PEPTIDES
from pepbayes.io.tables import read_rows, write_result
from pepbayes.massome.answers import Answer, Naming
from pepbayes.massome.evidence import Evidence, describe_form
from pepbayes.massome.index import Index
from pepbayes.massome.joint import SECRETED_ODDS, name_jointly, prepare
from pepbayes.massome.priors import protein_priors
from pepbayes.massome.published import candidate_pairs, name_by_distance, name_by_mass
from pepbayes.massome.sequenced import locate, name_by_sequence, weigh_sequenced
from pepbayes.stages.massome.index_massome import load_index
from pepbayes.stages.massome.peaks import MAX_PEAKS, Row, Selection, in_range, select_peaks

_log = logging.getLogger(__name__)
_MAX_SEQUENCE = 200
_MAX_PAIRED = 30
_MANY_PROTEINS = 2000
_NOT_SOUGHT = {
    "no_mz": "it has no m/z, and no sequence that is in the proteins",
    "out_of_range": "its m/z is outside the range in which names are sought",
    "too_many": f"only the {MAX_PEAKS:,} strongest peaks are named",
}


def name_peaks(
    tables: Mapping[str, Any], given: Mapping[str, Any], seed: int, outputs: Mapping[str, str]
) -> None:
    """`tables`: the paths of massome, peaks, edges and, in a list, sequenced peptides."""
    options = MassomeOptions.model_validate({**given, "index": tables["massome"]})
    index, peaks = load_index(tables["massome"]), list(read_rows(tables["peaks"], PEAKS))
    confident = _confident_peptides(tables["sequenced"])
    own = {row["peak"]: Peptide.parse(row["peptide"]).sequence for row in peaks if row["peptide"]}
    places = locate(index, {*confident, *own.values()}) if confident or own else {}
    sequenced = weigh_sequenced(index, confident, places)

    priors = protein_priors(index, SECRETED_ODDS.get(options.sample_type, 1.0), sequenced.proteins)
    named: dict[str, list[Row]] = {}
    for row in peaks:
        if (sequence := own.get(row["peak"], "")) in places and places[sequence]:
            chance = confident.get(sequence, 1.0)
            answers = name_by_sequence(
                index, sequence, places[sequence], chance, priors.of_fragments
            )
            named[row["peak"]] = _sequence_rows(index, row, answers[: options.candidates])

    summary: dict[str, Any] = {"method": options.method, "by_sequence": len(named), "warnings": []}
    rest = [row for row in peaks if row["peak"] not in named]
    pairs: Iterator[Row] = iter(())
    if selection := select_peaks(rest, list(read_rows(tables["edges"], EDGES)), options):
        space, calibration, sample_type = prepare(
            index, selection.peaks, options.sample_type, sequenced
        )
        naming = by_mass = name_by_mass(index, calibration)
        if options.method == "joint":
            naming = name_jointly(space, calibration, seed, options.candidates)
        elif options.method == "published":
            naming = name_by_distance(index, by_mass)
        evidence = Evidence(index, naming, sequenced.proteins)
        for peak, name in enumerate(selection.names):
            named[name] = _mass_rows(index, naming, evidence, peak, options.candidates)
        pairs = _pair_rows(index, selection, by_mass, options.pair_arcs)
        summary |= _summary(naming) | {"sample_type": sample_type}
        no_prior = not (index.levels.any() or confident) and len(index.levels) > _MANY_PROTEINS
        if no_prior and options.method == "joint":
            summary["warnings"].append(
                f"Without 'abundance', all {len(index.levels):,} proteins are about equally "
                "likely, and masses alone will seldom name a peak."
            )
    elif not named:
        summary["warnings"].append("No peak has an m/z, or a sequence that is in the proteins.")
    for warning in summary["warnings"]:
        _log.warning(f"massome: {warning}")
    rows = (each for row in peaks for each in _ranked(row, _rows_of(row, named)))
    write_result(outputs["identifications"], IDENTIFICATIONS, rows, summary)
    write_result(outputs["pairs"], PAIRS, pairs)


def _confident_peptides(paths: Sequence[str]) -> dict[str, float]:
    found: dict[str, float] = {}
    for path in paths:
        for row in read_rows(path, DISTINCT_PEPTIDES, ["peptide", "probability", "confident"]):
            if row["confident"]:
                sequence = Peptide.parse(row["peptide"]).sequence
                found[sequence] = max(found.get(sequence, 0.0), row["probability"])
    return found


def _summary(naming: Naming) -> dict[str, Any]:
    calibration = naming.calibration
    return {
        "mass_type": calibration.peaks.mass_type,
        "drift_ppm": (1e6 * calibration.drift[[0, -1]]).round(1).tolist(),
        "scatter_ppm": round(1e6 * float(np.median(calibration.sd)), 1),
        "close_proteins": naming.close_proteins if len(calibration.peaks.links) else None,
    }


def _answer_row(index: Index, answer: Answer, evidence: str) -> Row:
    offset, short = int(index.offsets[answer.protein]), answer.end - answer.start <= _MAX_SEQUENCE
    return {
        "accession": index.accessions[answer.protein],
        "name": index.names[answer.protein],
        "gene": index.genes[answer.protein] or None,
        "start": answer.start - offset + 1,
        "end": answer.end - offset,
        "mass": answer.mass,
        "charge": answer.charge,
        "probability": answer.probability,
        "form_probability": answer.form_probability,
        "sequence": index.sequence(answer.start, answer.end) if short else None,
        "evidence": evidence,
    }


def _unknown(probability: float | None, evidence: str) -> Row:
    return {"name": "unknown", "probability": probability, "evidence": evidence}


def _sequence_rows(index: Index, peak: Row, answers: list[Answer]) -> list[Row]:
    measured = {"charge": peak["charge"], "mass": Peptide.parse(peak["peptide"]).mass}
    shared = f"; {len(answers)} proteins hold it" if len(answers) > 1 else ""
    rows = [
        _answer_row(index, each, f"its own sequence: {describe_form(index, each)}{shared}")
        | measured
        for each in answers
    ]
    left = max(1 - sum(row["probability"] for row in rows), 0.0)
    return [*rows, _unknown(left, "the sequence may be wrong, or of a protein not listed")]


def _mass_rows(
    index: Index, naming: Naming, evidence: Evidence, peak: int, limit: int
) -> list[Row]:
    rows = [
        _answer_row(index, answer, evidence.words(peak, answer))
        | {"error_ppm": evidence.error_ppm(peak, answer)}
        for answer in naming.answers[peak][:limit]
    ]
    if naming.unknown is None:
        return [*rows, _unknown(None, "it may be a form that the index does not list")]
    words = "a form that the index lacks, one of many unlikely fragments, or no protein at all"
    return [*rows, _unknown(float(naming.unknown[peak]), words)]


def _rows_of(peak: Row, named: Mapping[str, list[Row]]) -> list[Row]:
    if peak["peak"] in named:
        return named[peak["peak"]]
    if peak["alias_of"] in named and in_range(peak):
        return _alias_rows(peak, named[peak["alias_of"]])
    status = "no_mz" if peak["mz"] is None else "too_many" if in_range(peak) else "out_of_range"
    return [_unknown(None, _NOT_SOUGHT[status]) | {"status": status}]


def _alias_rows(peak: Row, rows: list[Row]) -> list[Row]:
    """An alias is whatever its primary peak is, as surely as it is an alias."""
    sure, charge = peak["alias_probability"] or 1.0, peak["charge"]
    *answers, unknown = (dict(row) for row in rows)
    for row in answers:
        row["evidence"] = f"peak {peak['alias_of']} at charge {charge}: {row['evidence']}"
        row["charge"], row["error_ppm"] = charge, None
        if row["probability"] is not None:
            row["probability"] *= sure
            row["form_probability"] *= sure
    if unknown["probability"] is not None:
        unknown["probability"] = 1 - sure * (1 - unknown["probability"])
    return [*answers, unknown]


def _ranked(peak: Row, rows: list[Row]) -> Iterator[Row]:
    for rank, row in enumerate(sorted(rows, key=lambda row: -(row["probability"] or 0)), 1):
        yield {"peak": peak["peak"], "mz": peak["mz"], "rank": rank, "status": "ok", **row}


def _pair_rows(index: Index, selection: Selection, by_mass: Naming, arcs: int) -> Iterator[Row]:
    for link in selection.peaks.links[:arcs].tolist():
        ones, others = (by_mass.answers[peak][:_MAX_PAIRED] for peak in link)
        for one, other, path in candidate_pairs(index, ones, others):
            row: Row = {"distance": len(path) - 1 if path else None}
            row["path"] = [index.accessions[protein] for protein in path]
            for side, peak, answer in zip("ab", link, (one, other), strict=True):
                row[f"peak_{side}"] = selection.names[peak]
                row[f"accession_{side}"] = index.accessions[answer.protein]
                row[f"name_{side}"] = index.names[answer.protein]
                row[f"mass_{side}"] = answer.mass
            yield row
