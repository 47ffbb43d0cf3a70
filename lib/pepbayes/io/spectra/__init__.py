"""Spectra in any format."""

from pepbayes.io.spectra.formats import read_spectra

__all__ = ["read_spectra"]
