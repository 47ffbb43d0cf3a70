"""Spectra with known peptides, from `SEQ=` in an MGF or from the results of a search."""

from collections.abc import Iterator
from contextlib import closing
from dataclasses import replace

from pepbayes.chemistry.elements import to_neutral_mass
from pepbayes.chemistry.modifications import ModificationRule
from pepbayes.errors import ConfigError, InputError
from pepbayes.io.answers import read_answers
from pepbayes.io.answers.answer import Answer, Candidate
from pepbayes.io.answers.matching import SpectrumFinder
from pepbayes.io.answers.notation import Notation
from pepbayes.io.spectra import read_spectra
from pepbayes.io.text import AnyPath
from pepbayes.spectrum import Spectrum

_FILTERED_UP_TO = 0.05
"""A table whose q-values or expectations all lie below this has been filtered by its owner."""
_CUT_AT = 0.01
_MASS_SLACK_DALTONS = 3.5


def read_ms2(path: AnyPath) -> Iterator[Spectrum]:
    """A file's MS2 spectra, whose `index` counts only them, as in the `peptides` table."""
    spectra = read_spectra(path, ms_levels={2})
    for index, spectrum in enumerate(spectra):
        yield spectrum if spectrum.index == index else replace(spectrum, index=index)


def read_labelled(spectra_path: AnyPath, results_path: AnyPath | None = None) -> Iterator[Spectrum]:
    """The spectra that have a label, with it in ProForma.

    Of search results, the first-ranked target matches count. Unfiltered ones are cut at a q-value
    (or, failing that, an expectation) of 0.01.
    """
    found = False
    for spectrum in (
        _searched(spectra_path, results_path) if results_path else _annotated(spectra_path)
    ):
        found = True
        yield spectrum
    if not found:
        raise InputError(
            "has no confident peptide of its precursor's mass"
            if results_path
            else "has no spectrum with a known peptide",
            file=results_path or spectra_path,
            remedy="Give an MGF with SEQ= lines, or search results that show every modification",
        )


def _annotated(path: AnyPath) -> Iterator[Spectrum]:
    notation = Notation()
    for spectrum in read_ms2(path):
        if spectrum.label:
            try:
                label = str(notation.parse(spectrum.label))
            except ConfigError as error:
                place = f"spectrum {spectrum.index + 1}"
                raise InputError(error.cause, file=path, place=place, remedy=error.remedy) from None
            yield replace(spectrum, label=label)


def _searched(spectra_path: AnyPath, results_path: AnyPath) -> Iterator[Spectrum]:
    best: dict[int, Answer] = {}
    with closing(SpectrumFinder([(str(spectra_path), read_ms2(spectra_path))])) as finder:
        for row, answer in finder.match(read_answers(results_path), results_path):
            if row not in best or _standing(answer) < _standing(best[row]):
                best[row] = answer
    filtered = all(_error_rate(answer) <= _FILTERED_UP_TO for answer in best.values())
    for spectrum in read_ms2(spectra_path):
        match = best.get(spectrum.index)
        if match and not match.decoy and (filtered or _error_rate(match) <= _CUT_AT):
            yield from _labelled(spectrum, match.candidates[0])


def _error_rate(answer: Answer) -> float:
    return (answer.expectation or 0.0) if answer.q_value is None else answer.q_value


def _standing(answer: Answer) -> tuple[int, float]:
    return answer.rank, _error_rate(answer)


def _labelled(spectrum: Spectrum, match: Candidate) -> Iterator[Spectrum]:
    """The spectrum with its label and charge, if the peptide has the precursor's mass.

    Comet and MaxQuant do not write fixed modifications, so alkylated cysteines are tried too.
    """
    alkylated = match.peptide.with_fixed([ModificationRule.parse("Carbamidomethyl:C")])
    for peptide in (match.peptide, alkylated):
        for charge in (match.charge,) if match.charge else spectrum.charges or range(1, 7):
            error = to_neutral_mass(spectrum.precursor_mz or 0.0, charge) - peptide.mass
            if abs(error) <= _MASS_SLACK_DALTONS:
                yield replace(spectrum, label=str(peptide), charges=(charge,))
                return
