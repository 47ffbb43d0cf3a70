import numpy as np
import pytest

from pepbayes.io.spectra import read_spectra
from pepbayes.spectrum import Spectrum


@pytest.fixture
def read(tmp_path):
    """Save text or bytes under a name, and read the spectra back."""

    def save_and_read(content, name="spectra", **options):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return list(read_spectra(path, **options))

    return save_and_read


@pytest.fixture
def run():
    """Six scans with every field that the XML formats can hold."""
    rng = np.random.default_rng(1)

    def scan(index, points=40, **fields):
        mz = np.sort(rng.uniform(100, 1500, points))
        intensity = rng.integers(1, 10_000, points).astype(float)
        common = {"retention_time": 60.5 + index, "polarity": "positive", "centroided": True}
        named = {"index": index, "native_id": f"scan={index + 11}", "scans": str(index + 11)}
        return Spectrum(mz, intensity, **named | common | fields)

    fragments = {"ms_level": 2, "precursor_mz": 500.25, "isolation_width": 2.0}
    fragments["parent_id"] = "scan=11"
    return [
        scan(0, 300, ms_level=1, centroided=False, analyzer="high_resolution", spot="B7"),
        scan(1, **fragments, charges=(2,), activation="HCD", analyzer="high_resolution"),
        scan(2, **fragments, charges=(2, 3), activation="CID", analyzer="ion_trap"),
        scan(3, 0, **fragments),
        scan(4, **fragments, charges=(5,), activation="ETD", polarity="negative"),
        scan(5, ms_level=2, parent_id="scan=11"),
    ]


@pytest.fixture(scope="session")
def facts():
    """Everything about a spectrum, in a form that compares."""

    def of(spectrum):
        fields = {name: getattr(spectrum, name) for name in Spectrum.__slots__}
        fields["isolation_target"] = spectrum.isolation_target or spectrum.precursor_mz
        return fields | {"mz": spectrum.mz.tolist(), "intensity": spectrum.intensity.tolist()}

    return of
