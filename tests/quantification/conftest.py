import numpy as np
import pytest

from pepbayes.chemistry.ions import Ion
from pepbayes.chemistry.proforma import Peptide
from pepbayes.config.quantify import FitOptions
from pepbayes.quantification.estimator import Estimator
from pepbayes.quantification.measurer import Measurer
from pepbayes.quantification.panel import Panel
from pepbayes.quantification.targets import Target
from pepbayes.simulation.envelopes import Instrument, simulate_envelopes
from pepbayes.simulation.plate import heavy


class Bench:
    """Targets, simulated spectra of them, and their measurement."""

    counting = Instrument(combine="add", ions_per_area=200)

    def __init__(self):
        self.rng = np.random.default_rng(1)

    def target(self, sequence, *natives, time=None, **ion):
        return Target(sequence, Ion.of_peptide(Peptide.parse(sequence), **ion), natives, time)

    def pair(self, sequence="DRVYIHPF", **more):
        return [self.target(sequence, **more), self.target(heavy(sequence), sequence, **more)]

    def spectrum(self, targets, areas, instrument=counting, mz_range=None):
        ions = [getattr(each, "ion", each) for each in targets]
        around = (min(ion.mz for ion in ions) - 4, max(ion.mz for ion in ions) + 9)
        return simulate_envelopes(ions, areas, instrument, self.rng, mz_range or around)

    def panel(self, targets, **options):
        return Panel(targets, Estimator(FitOptions(**options)))

    def measure(self, panel, *scans):
        measurer = Measurer(panel)
        for scan in scans:
            measurer.add(scan)
        readings = measurer.finish().readings
        return [readings.get(target.name) for target in panel.targets]


@pytest.fixture
def bench():
    return Bench()
