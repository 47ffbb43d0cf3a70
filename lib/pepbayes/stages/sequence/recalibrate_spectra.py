"""Correct the masses of a batch's spectra, each file by what it shows of itself."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict, replace
from itertools import islice
from pathlib import Path
from typing import NamedTuple

import numpy as np

from pepbayes.config.search import Search
from pepbayes.io.models import read_model
from pepbayes.io.schemas.recalibration import RECALIBRATION, STATUSES
from pepbayes.io.spectra.store import load_spectra, save_spectra
from pepbayes.io.stores import Census, StoredFile, read_census
from pepbayes.io.surveys import load_surveys, read_survey_times
from pepbayes.io.tables import write_table
from pepbayes.sequencing.precursors import windows
from pepbayes.sequencing.recalibration.corrections import Corrections, is_coarse
from pepbayes.sequencing.recalibration.envelopes import weigh_envelopes
from pepbayes.sequencing.recalibration.findings import Findings
from pepbayes.sequencing.recalibration.learn import (
    FileSpectra,
    learn_drifts,
    sample_tolerance,
)
from pepbayes.sequencing.recalibration.limits import FEWEST_SPECTRA
from pepbayes.sequencing.recalibration.readings import learn_isotope_shares
from pepbayes.sequencing.recalibration.sample import promise
from pepbayes.sequencing.recalibration.surveys import gather_combs
from pepbayes.sequencing.screening import instrument_of, refusal
from pepbayes.sequencing.sequencer import Sequencer, search_settings
from pepbayes.sequencing.settings import Instrument
from pepbayes.spectrum import Spectrum


class Converted(NamedTuple):
    """What the conversion of a batch wrote."""

    converted: Path
    surveys: Path
    census: Path


def recalibrate_spectra(
    inputs: Converted, spectra: Path, findings: Path, settings: Search, seed: int
) -> None:
    """The new store has the rows of the old. `settings` are those of the sample's search."""
    recalibrator = _Recalibrator(inputs, settings, seed)
    censuses, waiting = read_census(inputs.census), load_spectra(inputs.converted)
    found = {file: Findings(survey_scans=each.survey_scans) for file, each in censuses.items()}
    save_spectra(
        spectra,
        (
            corrected
            for file, census in censuses.items()
            for corrected in recalibrator.correct(census, waiting, found[file])
        ),
    )
    rows = (
        {"file": file, "sample": "", "note": STATUSES[each.status], **asdict(each)}
        for file, each in found.items()
    )
    write_table(findings, RECALIBRATION, rows)


class _Recalibrator:
    def __init__(self, inputs: Converted, search: Search, seed: int) -> None:
        self._inputs, self._search, self._seed = inputs, search, seed
        self._settings = search_settings(search, "high_resolution")  # precursors do not mind which
        wide = replace(search, precursor_tolerance=sample_tolerance(self._settings))
        self._sequencer = Sequencer(wide, read_model)
        self._survey_times = read_survey_times(inputs.surveys)

    def correct(
        self, census: Census, waiting: Iterator[Spectrum], findings: Findings
    ) -> Iterator[Spectrum]:
        """Take one file's spectra from those `waiting`, and fill in its `findings`."""
        count = census.stop - census.start
        if count < FEWEST_SPECTRA and not census.survey_scans:
            yield from islice(waiting, count)
            return
        corrections, usable = self._learn(census, findings)
        for row, spectrum in enumerate(islice(waiting, count)):
            if usable[row]:
                instrument = instrument_of(spectrum, self._search)
                spectrum = corrections.apply(row, spectrum, instrument, self._settings)
                findings.count(spectrum)
            yield spectrum

    def _learn(self, census: Census, findings: Findings) -> tuple[Corrections, list[bool]]:
        stored = StoredFile(self._inputs.converted, census.start, census.stop)
        times, mz, promises = np.fromiter(map(self._facts, stored.load()), (float, 3)).T
        usable, rows = np.isfinite(promises), census.survey_rows
        surveys = load_surveys(self._inputs.surveys, rows)
        combs = gather_combs(surveys, self._survey_times[rows], np.where(usable, times, np.nan), mz)
        envelopes = weigh_envelopes(combs, mz)
        if not np.ptp(times) > 0:  # some are missing, or all are the same
            times = np.arange(len(times), dtype=float)

        def fetch(rows: Sequence[int]) -> Iterator[tuple[Spectrum, Instrument]]:
            return ((each, instrument_of(each, self._search)) for each in stored.pick(rows))

        source = FileSpectra(
            times,
            promises,
            fetch,
            lambda spectrum: self._sequencer.sequence(spectrum, self._seed).identification,
        )
        known = Corrections(envelopes, learn_isotope_shares(envelopes.log_odds))
        corrections, calibrants = learn_drifts(source, known, self._settings)
        coarse = census.coarse_precursors or is_coarse(self._settings)
        findings.describe_fit(corrections, calibrants, times, coarse)
        return corrections, usable.tolist()

    def _facts(self, spectrum: Spectrum) -> tuple[float | None, float | None, float | None]:
        """Its time, its precursor's m/z, and its promise if it can be sequenced."""
        refused = refusal(spectrum, self._search.max_isolation_width)
        usable = not refused and windows(spectrum, self._settings)
        return spectrum.retention_time, spectrum.precursor_mz, promise(spectrum) if usable else None
