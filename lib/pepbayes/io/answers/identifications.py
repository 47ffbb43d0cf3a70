"""A search's best match for each spectrum, and which of those can be trusted."""

import logging
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import TypeVar

from pepbayes.chemistry.elements import to_neutral_mass
from pepbayes.chemistry.modifications import ModificationRule
from pepbayes.chemistry.proforma import Peptide
from pepbayes.errors import InputError
from pepbayes.io.answers.answer import PRECURSOR_SLACK_DALTONS, Answer
from pepbayes.io.answers.formats import read_answers
from pepbayes.io.text import AnyPath

Key = TypeVar("Key", bound=Hashable)

_FILTERED_UP_TO = 0.05
"""A table whose q-values or expectations all lie below this has been filtered by its owner."""
_CUT_AT = 0.01
_FEWEST_TO_COUNT_DECOYS = 100
_ALKYLATIONS = ((), ("Carbamidomethyl:C",), ("Methylthio:C",))
_TAGS = ((), *((f"{tag}:K", f"{tag}:N-term") for tag in ("TMT6plex", "TMTpro", "iTRAQ4plex")))


@dataclass(frozen=True, slots=True)
class SearchMatch:
    """A target peptide that a search engine put first for a spectrum."""

    peptide: Peptide
    charge: int | None
    file: str
    """The tool's name for the spectrum's file, if it gives one; compare by `run_name`."""
    scan: int | None
    """Some tools count positions here. `SpectrumFinder` finds the spectrum of `answer`."""
    native_id: str
    retention_time: float | None
    """Seconds."""
    precursor_mz: float | None
    proteins: tuple[str, ...]
    q_value: float | None
    answer: Answer


def read_identifications(
    path: AnyPath, fixed: Sequence[ModificationRule] = ()
) -> list[SearchMatch]:
    """The best target matches of any engine, for the caller to cut at a q-value.

    That is the engine's own, or else is worked out from its decoys or probabilities. Failing all
    three it is `None`, and only the matches that `trusted` keeps are given.
    """
    answers = (each for each in read_answers(path, fixed) if each.candidates)
    best = with_q_values(best_answers((_spectrum_key(each), each) for each in answers))
    has_q_values = any(each.q_value is not None for each in best.values())
    kept = _accepted(best) if has_q_values else trusted(best)
    found = []
    for answer in kept.values():
        peptide, charge, *_ = answer.candidates[0]
        if answer.precursor_mz:
            fitting = with_its_mass(peptide, answer.precursor_mz, [charge] if charge else ())
            if fitting is None:
                continue
            peptide, charge = fitting
        place = (answer.run, answer.scan, answer.native_id, answer.retention_time)
        facts = (answer.precursor_mz, answer.proteins, answer.q_value)
        found.append(SearchMatch(peptide, charge, *place, *facts, answer))
    if not found:
        remedy = "Give search results that show every modification"
        raise InputError(
            "has no confident peptide of its precursor's mass", file=path, remedy=remedy
        )
    warn_of_other_masses(path, len(kept) - len(found))
    return found


def best_answers(answers: Iterable[tuple[Key, Answer]]) -> dict[Key, Answer]:
    """The first-ranked answer about each spectrum, decoy or not."""
    best: dict[Key, Answer] = {}
    for key, answer in answers:
        if answer.rank == 1 and (key not in best or _doubt(answer) < _doubt(best[key])):
            best[key] = answer
    return best


def trusted(best: dict[Key, Answer]) -> dict[Key, Answer]:
    """The targets of a search; of an unfiltered one, those within a q-value of 0.01.

    Failing q-values, an expectation is cut at 0.01; failing both, q-values are worked out.
    """
    if all(each.q_value is None and each.expectation is None for each in best.values()):
        best = with_q_values(best)
    targets = _accepted(best)
    if all(_error_rate(each) <= _FILTERED_UP_TO for each in targets.values()):
        return targets
    return {key: each for key, each in targets.items() if _error_rate(each) <= _CUT_AT}


def with_q_values(best: dict[Key, Answer]) -> dict[Key, Answer]:
    """Where the engine gave none: the share of false matches at the best cut that keeps each.

    A decoy stands for one false target. With too few, probabilities are taken at their word.
    """
    answers = best.values()
    by_decoys = len(best) >= _FEWEST_TO_COUNT_DECOYS and any(each.decoy for each in answers)
    if any(each.q_value is not None for each in answers) or (
        not by_decoys and any(each.probability is None for each in answers)
    ):
        return best
    false, targets, rates = 0.0, 0, {}
    for each in sorted(answers, key=_doubt):
        false += each.decoy if by_decoys else (not each.decoy) * (1 - (each.probability or 0))
        targets += not each.decoy
        rates[_doubt(each)] = false / max(targets, 1)  # of tied answers, the last one's stays
    lowest = 1.0
    for doubt in reversed(rates):
        lowest = rates[doubt] = min(lowest, rates[doubt])
    return {key: replace(each, q_value=rates[_doubt(each)]) for key, each in best.items()}


def with_its_mass(
    peptide: Peptide, precursor_mz: float, charges: Sequence[int]
) -> tuple[Peptide, int] | None:
    """The peptide and charge that have the precursor's mass, if any do.

    MaxQuant and others do not write fixed modifications, so the usual ones are tried too.
    """
    for tags, alkylation in product(_TAGS, _ALKYLATIONS):
        whole = peptide.with_fixed(map(ModificationRule.parse, (*tags, *alkylation)))
        for charge in charges or range(1, 7):
            if abs(to_neutral_mass(precursor_mz, charge) - whole.mass) <= PRECURSOR_SLACK_DALTONS:
                return whole, charge
    return None


def warn_of_other_masses(path: AnyPath, count: int) -> None:
    """Say how many matches `with_its_mass` turned down."""
    if count:
        logging.getLogger("pepbayes").warning(
            f"{path}: {count:,} of its peptides lack their precursor's mass, and are left out."
        )


def _accepted(best: dict[Key, Answer]) -> dict[Key, Answer]:
    """The targets that the tool has not turned down, by a flag or by giving them no q-value.

    A tool that rejects every match was given no threshold.
    """
    flags = not all(each.rejected for each in best.values())
    rates = any(each.q_value is not None for each in best.values())
    return {
        key: each
        for key, each in best.items()
        if not (each.decoy or (flags and each.rejected) or (rates and each.q_value is None))
    }


def _error_rate(answer: Answer) -> float:
    return (answer.expectation or 0.0) if answer.q_value is None else answer.q_value


def _doubt(answer: Answer) -> tuple[float, ...]:
    higher = (-(answer.probability or 0), answer.expectation or 0, -(answer.score or 0))
    return answer.q_value or 0, *higher


def _spectrum_key(answer: Answer) -> Hashable:
    """A title or a native id may name a charge too, so a number comes first."""
    if answer.scan and "function=" not in answer.native_id:
        return answer.run, answer.scan, answer.retention_time
    place = (answer.native_id, answer.position, answer.title)
    return answer.run, *place, answer.retention_time, answer.precursor_mz
