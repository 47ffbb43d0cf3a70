"""Compile the kernels of the mixture fit, and those that follow ions through LC runs."""

import numpy as np

from pepbayes.chemistry.elements import Formula
from pepbayes.chemistry.ions import Ion
from pepbayes.quantification.clusters import Cluster, Envelope
from pepbayes.quantification.lc.alignment import Marks, align
from pepbayes.quantification.lc.survey import Surveyor
from pepbayes.quantification.mixture import fit_mixture
from pepbayes.quantification.panel import find_families
from pepbayes.quantification.results import FitSettings
from pepbayes.quantification.targets import Target
from pepbayes.quantification.windows import cut_window
from pepbayes.spectrum import Spectrum


def mixture() -> None:
    ion = Ion(Formula.parse("C6H12O6"))
    cluster = Cluster((Envelope("glucose", ion),))
    mz = np.arange(*cluster.bounds, 0.02)
    intensity = np.sin(40 * mz) + 100 * np.exp(-50 * (mz - ion.mz) ** 2)
    fit_mixture(cut_window(mz, intensity, cluster.bounds), cluster, FitSettings())


def elution() -> None:
    [family] = find_families([Target("glucose", Ion(Formula.parse("C6H12O6")), (), 10.0)])
    surveyor, probes = Surveyor([(10.0, family)], None), family.probes[0]
    for time in np.arange(20.0):
        heights = probes.abundance * np.exp(-((time - 10) ** 2) / 9)
        surveyor.add(Spectrum(probes.lines, heights, retention_time=time, centroided=True))
    survey = surveyor.finish()
    marks = Marks(survey.mz, survey.times, survey.heights, {})
    align(marks, marks, survey.tolerance_ppm)
