"""The ion types of the published models."""

PUBLISHED_OFFSETS = {
    "b": 0.85,
    "b-H2O": -17.05,
    "a": -27.15,
    "b-NH3": -16.15,
    "b-H2O-H2O": -35.20,
    "b-H2O-NH3": -34.20,
    "a-NH3": -44.25,
    "a-H2O": -45.15,
    "y": 18.85,
    "y-H2O": 0.90,
    "y^2": 20.05,
    "y-NH3": 1.90,
    "y-H2O^2": 2.30,
    "y-H2O-NH3": -16.10,
    "y-H2O-H2O": -17.15,
}
"""Acquah's table 3: an ion's m/z is (the sum of its residues + offset) / charge."""
