"""Isotope mixture fits, their intervals and calibration curves."""
