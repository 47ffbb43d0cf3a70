"""Peptide sequencing, quantification and cohort analysis with calibrated uncertainty.

Only the names in `__all__` are public; docs/api.md describes them. Each loads when first used.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from pepbayes.api import EnvelopeFit, fit_envelope, sequence_spectrum
    from pepbayes.cohort.learn import Network, learn_network
    from pepbayes.errors import PepbayesError
    from pepbayes.io.spectra import read_spectra
    from pepbayes.sequencing.results import Identification
    from pepbayes.simulation.plate import write_plate
    from pepbayes.spectrum import Spectrum
    from pepbayes.workflow.bundle import SNAKEFILE

__version__ = "0.1.0"
__all__ = [
    "SNAKEFILE",
    "EnvelopeFit",
    "Identification",
    "Network",
    "PepbayesError",
    "Spectrum",
    "fit_envelope",
    "learn_network",
    "read_spectra",
    "sequence_spectrum",
    "write_plate",
]

_HOMES = {
    "Identification": "sequencing.results",
    "Network": "cohort.learn",
    "PepbayesError": "errors",
    "SNAKEFILE": "workflow.bundle",
    "Spectrum": "spectrum",
    "learn_network": "cohort.learn",
    "read_spectra": "io.spectra",
    "write_plate": "simulation.plate",
}


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module 'pepbayes' has no attribute '{name}'")
    return getattr(import_module(f"pepbayes.{_HOMES.get(name, 'api')}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
