"""Estimate the protocol for raw spectra on a few of them."""

from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from pepbayes.config.cohort_settings import ProcessingSettings
from pepbayes.errors import InputError
from pepbayes.io.cohort.models import write_protocol
from pepbayes.io.cohort.spectra import SheetSpectra, read_sources
from pepbayes.signal.profile.protocol import defect, survey
from pepbayes.spectrum import Spectrum


def survey_profiles(
    protocol: Path, sources: Sequence[SheetSpectra], settings: ProcessingSettings
) -> None:
    """Measure the range, the peak width and the peaks to align to."""
    first: dict[int, Spectrum] = {}
    for source, spectrum in read_sources(sources):
        first.setdefault(source.row, spectrum)
    if (surveyed := survey(list(first.values()), settings)) is None:
        faults = Counter(defect(each) or "without a clear peak" for each in first.values())
        remedy = "Check 'mz_range' and 'min_snr' under 'processing', or give a 'resolution'"
        if "centroided" in faults:
            remedy = "Export the spectra as profiles, or give their peaks as a 'peak_table'"
        raise InputError(
            f"none of {len(first)} spectra across the sheet is a usable profile: "
            + ", ".join(f"{count} {fault}" for fault, count in faults.most_common()),
            file=sources[0].file.given,
            remedy=remedy,
        )
    write_protocol(protocol, surveyed)
