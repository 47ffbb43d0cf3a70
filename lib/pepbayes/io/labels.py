"""Spectra with known peptides, from `SEQ=` in an MGF or from the results of a search."""

from collections.abc import Iterator
from contextlib import closing
from dataclasses import replace

from pepbayes.errors import InputError
from pepbayes.io.answers import read_answers
from pepbayes.io.answers.identifications import (
    best_answers,
    trusted,
    warn_of_other_masses,
    with_its_mass,
)
from pepbayes.io.answers.matching import SpectrumFinder
from pepbayes.io.answers.notation import PeptideNotation
from pepbayes.io.spectra import read_spectra
from pepbayes.io.text import AnyPath
from pepbayes.spectrum import Spectrum


def read_ms2(path: AnyPath) -> Iterator[Spectrum]:
    """A file's MS2 spectra, whose `index` counts only them, as in the `peptides` table."""
    spectra = read_spectra(path, ms_levels={2})
    for index, spectrum in enumerate(spectra):
        yield (
            replace(spectrum, index=index, other_scans_before=spectrum.index - index)
            if spectrum.index != index
            else spectrum
        )


def read_labelled(spectra_path: AnyPath, results_path: AnyPath | None = None) -> Iterator[Spectrum]:
    """The spectra that have a label, with it in ProForma.

    Of search results, the `trusted` first-ranked matches count. A label that cannot be read is
    left out, with a warning.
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
    notation, any_read = PeptideNotation(), False
    for spectrum in read_ms2(path):
        if spectrum.label and not spectrum.fault:
            with notation.reading(path, f"spectrum {spectrum.index + 1}"):
                yield replace(spectrum, label=str(notation.parse(spectrum.label)))
                any_read = True
    notation.report_skipped(any_read=any_read)


def _searched(spectra_path: AnyPath, results_path: AnyPath) -> Iterator[Spectrum]:
    with closing(SpectrumFinder([(str(spectra_path), read_ms2(spectra_path))])) as finder:
        matches = trusted(best_answers(finder.match(read_answers(results_path), results_path)))
    of_other_mass = 0
    for spectrum in read_ms2(spectra_path):
        if spectrum.index in matches and not spectrum.fault:
            peptide, charge, *_ = matches[spectrum.index].candidates[0]
            charges = [charge] if charge else spectrum.charges
            if fitting := with_its_mass(peptide, spectrum.precursor_mz or 0.0, charges):
                yield replace(spectrum, label=str(fitting[0]), charges=(fitting[1],))
            of_other_mass += fitting is None
    warn_of_other_masses(results_path, of_other_mass)
