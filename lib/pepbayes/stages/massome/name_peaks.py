"""Name a cohort's peaks, and list the pairs of candidates for its dependent peaks."""

import logging
from collections.abc import Iterable, Iterator, Mapping
from itertools import chain
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from pepbayes.chemistry.proforma import Peptide
from pepbayes.config.massome import NamingSettings
from pepbayes.io.schemas.cohort import EDGES, PEAKS
from pepbayes.io.schemas.massome import ENRICHMENT, IDENTIFICATIONS, PAIRS
from pepbayes.io.schemas.sequence import DISTINCT_PEPTIDES
from pepbayes.io.tables import read_metadata, read_rows, write_result
from pepbayes.massome.answers import Naming, PeakName
from pepbayes.massome.evidence import Explainer, describe_form
from pepbayes.massome.features import (
    arc_rows,
    enrichment_rows,
    identifier_rows,
    map_features,
    path_cells,
)
from pepbayes.massome.index import Index
from pepbayes.massome.joint import SECRETED_ODDS, name_jointly, prepare
from pepbayes.massome.priors import protein_priors
from pepbayes.massome.published import candidate_pairs, name_by_distance, name_by_mass
from pepbayes.massome.selection import MAX_PEAKS, Row, SelectedPeaks, in_range, select_peaks
from pepbayes.massome.sequenced import Sequenced, locate, name_by_sequence, weigh_sequenced
from pepbayes.stages.massome.index_massome import load_index

_log = logging.getLogger(__name__)
_MAX_SEQUENCE = 200
_MAX_PAIRED = 30
_MANY_PROTEINS = 2000
_NOTHING_TO_NAME = "No feature has an m/z, or a name or a sequence that is in the proteins."
_NOT_SOUGHT = {
    "no_mz": "it has no m/z, and no accession, gene or sequence that is in the proteins",
    "out_of_range": "its m/z is outside the range in which names are sought",
    "too_many": f"only the {MAX_PEAKS:,} strongest peaks are named",
}


class NamingFiles(NamedTuple):
    """The tables of these names."""

    identifications: Path
    pairs: Path
    enrichment: Path


class _ByMass(NamedTuple):
    rows: dict[str, list[Row]]
    pairs: Iterable[Row]
    summary: dict[str, Any]


def name_peaks(
    index_file: Path,
    peaks: Path,
    edges: Path,
    sequenced: Path | None,
    out: NamingFiles,
    settings: NamingSettings,
) -> None:
    """A feature is named by its accession or gene, else by its sequence, else by its mass."""
    index, features = load_index(index_file), list(read_rows(peaks, PEAKS))
    arcs = sorted(read_rows(edges, EDGES), key=_by_support)
    proteins, confident = map_features(index, features), _confident_peptides(sequenced)
    named = {
        name: identifier_rows(index, each, settings.candidates) for name, each in proteins.items()
    }
    by_sequence, weighed = _by_sequence(index, features, confident, settings)
    named |= by_sequence
    selection = select_peaks([row for row in features if row["peak"] not in named], arcs, settings)
    by_mass = (
        _by_mass(index, selection, weighed, bool(confident), settings)
        if selection
        else _ByMass({}, [], {})
    )
    named |= by_mass.rows
    summary: dict[str, Any] = {
        "method": settings.method,
        "by_identifier": len(proteins),
        "by_sequence": len(by_sequence),
        "warnings": [] if named else [_NOTHING_TO_NAME],
        **by_mass.summary,
    }
    for warning in summary["warnings"]:
        _log.warning(f"massome: {warning}")
    rows = (each for row in features for each in _ranked(row, _rows_of(row, named)))
    write_result(out.identifications, IDENTIFICATIONS, rows, summary)
    write_result(out.pairs, PAIRS, chain(arc_rows(index, proteins, arcs), by_mass.pairs))
    steered = read_metadata(edges, EDGES).get("interaction_odds", 1) > 1
    in_network = {row["peak"] for row in features if row["in_network"]}
    nodes = {name: each for name, each in proteins.items() if name in in_network}
    enrichment = enrichment_rows(index, nodes, arcs, steered, settings.seed)
    write_result(out.enrichment, ENRICHMENT, enrichment)


def _by_support(arc: Row) -> tuple[float, float]:
    return -(arc["support"] or 0), -(arc["log_bayes_factor"] or 0)


def _by_sequence(
    index: Index, peaks: list[Row], confident: dict[str, float], settings: NamingSettings
) -> tuple[dict[str, list[Row]], Sequenced]:
    """The rows of the peaks whose own peptides are in the proteins, and what all peptides say."""
    own = {row["peak"]: Peptide.parse(row["peptide"]).sequence for row in peaks if row["peptide"]}
    places = locate(index, {*confident, *own.values()}) if confident or own else {}
    sequenced, named = weigh_sequenced(index, confident, places), {}
    priors = protein_priors(index, SECRETED_ODDS.get(settings.sample_type, 1.0), sequenced.proteins)
    for row in peaks:
        if (sequence := own.get(row["peak"], "")) in places and places[sequence]:
            chance = confident.get(sequence, 1.0)
            answers = name_by_sequence(
                index, sequence, places[sequence], chance, priors.of_fragments
            )
            named[row["peak"]] = _sequence_rows(index, row, answers[: settings.candidates])
    return named, sequenced


def _by_mass(
    index: Index,
    selection: SelectedPeaks,
    sequenced: Sequenced,
    any_peptides: bool,
    settings: NamingSettings,
) -> _ByMass:
    space, calibration, sample_type = prepare(
        index, selection.peaks, settings.sample_type, sequenced
    )
    naming = by_mass = name_by_mass(index, calibration)
    if settings.method == "joint":
        naming = name_jointly(space, calibration, settings.seed, settings.candidates)
    elif settings.method == "published":
        naming = name_by_distance(index, by_mass)
    evidence = Explainer(index, naming, sequenced.proteins)
    rows = {
        name: _mass_rows(index, naming, evidence, peak, settings.candidates)
        for peak, name in enumerate(selection.names)
    }
    summary = _summary(naming) | {"sample_type": sample_type}
    no_prior = not (index.levels.any() or any_peptides) and len(index.levels) > _MANY_PROTEINS
    if no_prior and settings.method == "joint":
        summary["warnings"] = [
            f"Without 'abundance', all {len(index.levels):,} proteins are about equally likely, "
            "and masses alone will seldom name a peak."
        ]
    return _ByMass(rows, _pair_rows(index, selection, by_mass, settings.pair_arcs), summary)


def _confident_peptides(path: Path | None) -> dict[str, float]:
    found: dict[str, float] = {}
    columns = ["peptide", "probability", "confident"]
    for row in read_rows(path, DISTINCT_PEPTIDES, columns) if path else ():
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


def _answer_row(index: Index, answer: PeakName, evidence: str) -> Row:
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


def _sequence_rows(index: Index, peak: Row, answers: list[PeakName]) -> list[Row]:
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
    index: Index, naming: Naming, evidence: Explainer, peak: int, limit: int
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


def _pair_rows(index: Index, selection: SelectedPeaks, by_mass: Naming, arcs: int) -> Iterator[Row]:
    for link in selection.peaks.links[:arcs].tolist():
        ones, others = (by_mass.answers[peak][:_MAX_PAIRED] for peak in link)
        for one, other, path in candidate_pairs(index, ones, others):
            row = path_cells(index, path)
            for side, peak, answer in zip("ab", link, (one, other), strict=True):
                row[f"peak_{side}"] = selection.names[peak]
                row[f"accession_{side}"] = index.accessions[answer.protein]
                row[f"name_{side}"] = index.names[answer.protein]
                row[f"mass_{side}"] = answer.mass
            yield row
