"""Peptide sequencing, quantification and cohort analysis with calibrated uncertainty."""
