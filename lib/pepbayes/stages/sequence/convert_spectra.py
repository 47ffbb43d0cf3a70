"""Turn a batch of instrument files into a store of centroided MS2 spectra, and take a census."""

from collections import Counter
from collections.abc import Generator, Iterator
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path

from pepbayes.errors import PepbayesError
from pepbayes.io.spectra.formats import nothing_usable, read_spectra
from pepbayes.io.spectra.store import save_spectra
from pepbayes.io.stores import Census, write_census
from pepbayes.io.surveys import SurveyWriter, open_surveys
from pepbayes.io.user_files import UserFile
from pepbayes.quantification.reporters.ions import ReporterRegion, label_seen
from pepbayes.signal.as_peaks import as_peaks
from pepbayes.signal.precursor_census import PrecursorCensus
from pepbayes.spectrum import Spectrum
from pepbayes.stages.batches import Batch

_LOOK_FOR_LABELS_EVERY = 16


def convert_spectra(
    converted: Path, census: Path, batch: Batch, surveys: Path | None = None
) -> None:
    """Every file is read even after one has failed, so that all faults are named at once.

    `surveys` takes the MS1 scans, for recalibration.
    """
    counted: dict[str, Census] = {}

    def end_to_end(writer: SurveyWriter | None) -> Iterator[Spectrum]:
        faults, start = [], 0
        for file in batch.files:
            try:
                counted[file.given] = yield from _convert(file, start, writer)
                start = counted[file.given].stop
            except PepbayesError as fault:
                faults.append(fault)
        if faults:
            raise ExceptionGroup("some files cannot be read", faults)

    with open_surveys(surveys) if surveys else nullcontext() as writer:
        save_spectra(converted, end_to_end(writer))
    write_census(census, counted)


def _convert(
    file: UserFile, start: int, surveys: SurveyWriter | None
) -> Generator[Spectrum, None, Census]:
    precursors, count, profiles = PrecursorCensus(), 0, 0
    first_survey, others = surveys.rows if surveys else 0, Counter[int]()
    regions = []
    for spectrum in read_spectra(file.path, ms_levels={1, 2} if surveys else {2}):
        if surveys and spectrum.ms_level == 1:
            others[1] += 1
            if _shows_envelopes(spectrum):
                surveys.add(as_peaks(spectrum))
            continue
        precursors.add(spectrum)
        peaks = as_peaks(spectrum)
        profiles += peaks.centroided is True and spectrum.centroided is not True
        if count % _LOOK_FOR_LABELS_EVERY == 0:
            regions.append(ReporterRegion.of(peaks))
        yield replace(peaks, index=count, other_scans_before=spectrum.index - count, label="")
        count += 1
    if not count:
        raise nothing_usable(file.path, {2}, others)
    return Census(
        start=start,
        stop=start + count,
        centroided=profiles,
        coarse_precursors=precursors.seem_coarse(),
        fixed_windows=precursors.fixed_windows(),
        first_survey=first_survey,
        survey_scans=surveys.rows - first_survey if surveys else 0,
        reporter_ions=label_seen(regions),
    )


def _shows_envelopes(scan: Spectrum) -> bool:
    """Whether an MS1 scan can tell of the precursors that were picked around its time."""
    unfit = scan.analyzer == "ion_trap" or scan.polarity == "negative" or scan.ion_mobility
    return not unfit and scan.retention_time is not None and scan.mz.size > 0
