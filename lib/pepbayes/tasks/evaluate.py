"""Judge any tool's answers against labelled spectra."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing
from pathlib import Path
from typing import Any, NamedTuple

from pepbayes.chemistry.modifications import Modification, ModificationRule
from pepbayes.chemistry.proforma import GAP, Peptide
from pepbayes.io.answers import read_answers
from pepbayes.io.answers.answer import Answer, Candidate
from pepbayes.io.answers.matching import SpectrumFinder
from pepbayes.io.labels import read_labelled, read_ms2
from pepbayes.io.schemas.evaluation import METRICS, VERDICTS
from pepbayes.io.tables import write_result
from pepbayes.io.text import AnyPath
from pepbayes.sequencing.evaluation import Verdict, right_residues, summarise
from pepbayes.sequencing.switches import FAR, minimum_switches

_SMALLEST_GAP_DA = 0.5


class Judged(NamedTuple):
    """A labelled spectrum with one tool's peptide."""

    position: int
    label: Peptide
    peptide: Peptide | None
    verdict: Verdict


def judge(
    spectra: AnyPath,
    results: Sequence[AnyPath],
    labels: AnyPath | None = None,
    fixed: Sequence[ModificationRule] = (),
) -> dict[str, list[Judged]]:
    """By file of answers; a run's directory stands for its `peptides.tsv`."""
    known = {each.index: Peptide.parse(each.label) for each in read_labelled(spectra, labels)}
    judged = {}
    with closing(SpectrumFinder([(str(spectra), read_ms2(spectra))])) as finder:
        for given in results:
            path, best = _table_of(Path(given)), dict[int, Answer]()
            for row, answer in finder.match(read_answers(path, fixed), path):
                if row in known and (row not in best or _standing(answer) < _standing(best[row])):
                    best[row] = answer
            judged[str(given)] = [_judge(row, label, best.get(row)) for row, label in known.items()]
    return judged


def write_evaluation(
    judged: Mapping[str, Sequence[Judged]], folder: Path, image: str, switches: bool
) -> dict[str, dict[str, float | None]]:
    """Write the tables and the plots, and return each tool's figures."""
    from pepbayes.report.evaluation import plot_calibration, plot_precision_coverage

    tools = {name: [each.verdict for each in rows] for name, rows in judged.items()}
    figures = {name: summarise(verdicts) for name, verdicts in tools.items()}
    write_result(folder / "metrics", METRICS, ({"results": n} | row for n, row in figures.items()))
    write_result(folder / "verdicts", VERDICTS, _verdict_rows(judged, switches))
    plot_precision_coverage(tools, folder / f"precision_coverage.{image}")
    plot_calibration(tools, folder / f"calibration.{image}")
    return figures


def _table_of(path: Path) -> Path:
    if not path.is_dir():
        return path.with_suffix(".tsv") if path.suffix == ".parquet" else path
    return (path / "results" if (path / "results").is_dir() else path) / "peptides.tsv"


def _score(answer: Answer) -> float | None:
    rates = [-rate for rate in (answer.expectation, answer.q_value) if rate is not None]
    return next((x for x in (answer.probability, answer.score, *rates) if x is not None), None)


def _standing(answer: Answer) -> tuple[int, float]:
    return answer.rank, -(_score(answer) or 0.0)


def _judge(position: int, label: Peptide, answer: Answer | None) -> Judged:
    if answer is None or answer.decoy:
        return Judged(position, label, None, Verdict(len(label)))
    whole = (each for each in answer.candidates if not any(_gaps(each)))
    peptide = _with_gaps(next(whole, answer.candidates[0]))
    verdict = Verdict(
        len(label),
        right_residues(label.residue_masses(), peptide.residue_masses()),
        _score(answer),
        answer.probability,
        answer.residue_probabilities,
        answer.q_value,
    )
    return Judged(position, label, peptide, verdict)


def _gaps(candidate: Candidate) -> list[tuple[tuple[Modification], ...]]:
    """At each end, the modifications of the residue that stands for its gap, if it has one."""
    ends = (candidate.leading_gap, candidate.trailing_gap)
    return [((Modification.from_mass(gap, 3),),) * (gap > _SMALLEST_GAP_DA) for gap in ends]


def _with_gaps(candidate: Candidate) -> Peptide:
    peptide, (before, after) = candidate.peptide, _gaps(candidate)
    sequence = GAP * len(before) + peptide.sequence + GAP * len(after)
    carried = (*before, *peptide.modifications, *after)
    return Peptide(sequence, carried, peptide.n_term, peptide.c_term)


def _verdict_rows(
    judged: Mapping[str, Sequence[Judged]], switches: bool
) -> Iterator[dict[str, Any]]:
    words = {None: "*", FAR: f"{FAR}+"}
    for name, rows in judged.items():
        for position, label, peptide, verdict in rows:
            row = {
                "results": name,
                "index": position,
                "label": str(label),
                "peptide": str(peptide) if peptide else None,
                "right": verdict.right,
                "right_residues": sum(verdict.residues),
                "score": verdict.score,
            }
            if switches and peptide:
                distance = None if GAP in peptide.sequence else minimum_switches(peptide, label)
                row["switches"] = words.get(distance, str(distance))
            yield row
