"""Which scans no model should be shown, and which class of instrument measured the others."""

from pepbayes.config.search import Acquisition
from pepbayes.sequencing.settings import MAX_CHARGE, Instrument
from pepbayes.signal.analyzer import guess_analyzer
from pepbayes.spectrum import Spectrum

_WIDEST_HIGH_RESOLUTION_DA = 0.1


def refusal(spectrum: Spectrum, max_isolation_width: float) -> str | None:
    """The status of a scan that cannot be sequenced, whatever its peaks."""
    if spectrum.fault:
        return "unreadable"
    if not spectrum.mz.size:
        return "no_peaks"
    if spectrum.polarity == "negative":
        return "negative_mode"
    if spectrum.activation in ("ETD", "ECD", "EAD"):
        return "etd"
    if (spectrum.isolation_width or 0) > max_isolation_width:
        return "dia"
    if spectrum.ion_mobility:
        return "ion_mobility"
    if not spectrum.precursor_mz:
        return "no_precursor"
    return "charge_too_high" if min(spectrum.charges, default=0) > MAX_CHARGE else None


def instrument_of(spectrum: Spectrum, search: Acquisition) -> Instrument:
    """By the option, else the scan's analyser, else the fragment tolerance, else the peaks."""
    if search.instrument != "auto":
        return search.instrument
    if spectrum.analyzer:
        return spectrum.analyzer
    if tolerance := search.fragment_tolerance:
        narrow = tolerance.daltons(1000) <= _WIDEST_HIGH_RESOLUTION_DA
        return "high_resolution" if narrow else "ion_trap"
    return guess_analyzer(spectrum)
