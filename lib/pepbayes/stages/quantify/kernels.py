"""Compile the kernels of the mixture fit."""

import numpy as np

from pepbayes.chemistry.elements import Formula
from pepbayes.chemistry.ions import Ion
from pepbayes.quantification.clusters import Cluster, Envelope
from pepbayes.quantification.mixture import fit_mixture
from pepbayes.quantification.results import FitSettings
from pepbayes.quantification.windows import cut_window


def mixture() -> None:
    ion = Ion(Formula.parse("C6H12O6"))
    cluster = Cluster((Envelope("glucose", ion),))
    mz = np.arange(*cluster.bounds, 0.02)
    intensity = np.sin(40 * mz) + 100 * np.exp(-50 * (mz - ion.mz) ** 2)
    fit_mixture(cut_window(mz, intensity, cluster.bounds), cluster, FitSettings())
