"""Spectra and cohorts with known truth."""
