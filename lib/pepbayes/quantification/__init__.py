"""How much of each peptide there is: isotope mixture fits, intervals and calibration curves."""
