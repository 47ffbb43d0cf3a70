"""Spectra in any format."""
