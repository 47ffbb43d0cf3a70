"""Turn a batch of instrument files into a store of centroided MS2 spectra, and take a census."""

from collections.abc import Generator, Iterator
from dataclasses import replace
from pathlib import Path

from pepbayes.errors import PepbayesError
from pepbayes.io.labels import read_ms2
from pepbayes.io.spectra.store import save_spectra
from pepbayes.io.stores import Census, write_census
from pepbayes.io.user_files import UserFile
from pepbayes.signal.as_peaks import as_peaks
from pepbayes.signal.precursor_census import PrecursorCensus
from pepbayes.spectrum import Spectrum
from pepbayes.stages.batches import Batch


def convert_spectra(spectra: Path, census: Path, batch: Batch) -> None:
    """Every file is read even after one has failed, so that all faults are named at once."""
    counted: dict[str, Census] = {}

    def end_to_end() -> Iterator[Spectrum]:
        faults, start = [], 0
        for file in batch.files:
            try:
                counted[file.given] = yield from _convert(file, start)
                start = counted[file.given].stop
            except PepbayesError as fault:
                faults.append(fault)
        if faults:
            raise ExceptionGroup("some files cannot be read", faults)

    save_spectra(spectra, end_to_end())
    write_census(census, counted)


def _convert(file: UserFile, start: int) -> Generator[Spectrum, None, Census]:
    precursors, stop, profiles = PrecursorCensus(), start, 0
    for spectrum in read_ms2(file.path):
        precursors.add(spectrum)
        peaks = as_peaks(spectrum)
        stop += 1
        profiles += peaks.centroided is True and spectrum.centroided is not True
        yield replace(peaks, label="") if peaks.label else peaks
    return Census(
        start=start,
        stop=stop,
        centroided=profiles,
        coarse_precursors=precursors.seem_coarse(),
        fixed_windows=precursors.fixed_windows(),
    )
