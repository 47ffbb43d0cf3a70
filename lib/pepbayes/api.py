"""One spectrum at a time, with the options of a config and the results of the workflow."""

import json
import math
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np

from pepbayes.chemistry.ions import Ion
from pepbayes.chemistry.proforma import Peptide
from pepbayes.config.quantify import FitOptions
from pepbayes.config.sequence import SequenceOptions
from pepbayes.config.validation import validate_options
from pepbayes.errors import ConfigError, InputError
from pepbayes.io.spectra.points import SpectrumFault, clean_points
from pepbayes.sequencing.results import Identification
from pepbayes.spectrum import Spectrum

_FOR_WHOLE_RUNS = (
    "spectra",
    "samples",
    "reference",
    "proteins",
    "pepnovo",
    "max_q_value",
    "recalibrate",
)


@dataclass(frozen=True, slots=True)
class EnvelopeFit:
    """A peptide in one spectrum. What could not be measured is NaN; intervals are 95%."""

    status: str
    """As in the table `areas`; with a standard, as in `quantities`."""
    area: float
    area_interval: tuple[float, float]
    ratio: float
    """Of the peptide to its standard."""
    ratio_interval: tuple[float, float]
    shift: float
    """Observed less computed m/z."""
    width: float
    """The peaks' standard deviation, in m/z."""
    r_squared: float


def sequence_spectrum(spectrum: Spectrum, *, seed: int = 1, **options: Any) -> Identification:
    """Sequence one MS2 spectrum. `options` are those of the config's section `sequence`."""
    sequence = _sequencer(json.dumps(options, sort_keys=True, default=str))
    return sequence(_cleaned(spectrum, drop_zeros=spectrum.centroided is True), seed)


def fit_envelope(
    spectrum: Spectrum,
    peptide: str,
    standard: str | None = None,
    *,
    charge: int | None = None,
    **options: Any,
) -> EnvelopeFit:
    """Fit a peptide's isotope envelope, together with that of its labelled standard.

    Both are ProForma. `charge` is by default that of `PEPTIDE/2`, or else 1. `options` are those of
    the config's section `quantify` that concern one fit.
    """
    from pepbayes.quantification.estimator import Estimator
    from pepbayes.quantification.measurer import Measurer
    from pepbayes.quantification.observations import observe_area, observe_ratio
    from pepbayes.quantification.panel import Panel
    from pepbayes.quantification.readings import TargetReading
    from pepbayes.quantification.targets import Target

    native = Ion.of_peptide(Peptide.parse(peptide), charge)
    targets = [Target("native", native)]
    if standard is not None:
        labelled = Ion.of_peptide(Peptide.parse(standard), native.charge)
        targets.append(Target("standard", labelled, ("native",)))
    measurer = Measurer(Panel(targets, Estimator(validate_options(FitOptions, options))))
    measurer.add(_cleaned(spectrum, drop_zeros=False))
    reading = measurer.finish().readings.get("native", TargetReading("native", "out_of_range"))
    area = observe_area(reading)
    ratio = None if standard is None else observe_ratio(area)
    return EnvelopeFit(
        status=(ratio or area).status,
        area=area.estimate.value,
        area_interval=area.estimate.interval(),
        ratio=ratio.estimate.value if ratio else math.nan,
        ratio_interval=ratio.estimate.interval() if ratio else (math.nan, math.nan),
        shift=reading.shift,
        width=reading.width,
        r_squared=reading.r_squared,
    )


@lru_cache(maxsize=8)
def _sequencer(options_json: str) -> Callable[[Spectrum, int], Identification]:
    from pepbayes.io.models import read_model
    from pepbayes.sequencing.sequencer import Sequencer
    from pepbayes.signal.as_peaks import as_peaks
    from pepbayes.signal.denoise import denoise

    given = json.loads(options_json)
    options = validate_options(SequenceOptions, {"spectra": "in memory"} | given)
    _refuse(given, _FOR_WHOLE_RUNS)
    _refuse(given.get("published", {}), ["prior_proteins"])
    _refuse(given, ["candidates"] if options.sources else [])
    sequencer, steps = Sequencer(options.search(), read_model), options.denoising()

    def sequence(spectrum: Spectrum, seed: int) -> Identification:
        peaks = as_peaks(spectrum)
        return sequencer.sequence(peaks, seed, denoise(peaks, steps)).identification

    return sequence


def _refuse(given: Mapping[str, Any], names: Collection[str]) -> None:
    for name in given.keys() & names:
        raise ConfigError(f"this '{name}' applies to whole runs", remedy="Use `pepbayes run`")


def _cleaned(spectrum: Spectrum, *, drop_zeros: bool) -> Spectrum:
    """As a reader would have given it, whoever built it."""
    try:
        points = np.ravel(spectrum.mz), np.ravel(spectrum.intensity)
        mz, intensity = clean_points(*points, drop_zeros=drop_zeros)
    except SpectrumFault as fault:
        raise InputError(f"the spectrum {fault}") from None
    return replace(spectrum, mz=mz, intensity=intensity, charges=tuple(spectrum.charges))
