"""Peptide sequencing, quantification and cohort analysis with calibrated uncertainty."""

__version__ = "0.1.0"
