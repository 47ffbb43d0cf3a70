"""The files of the cohort branch that are not result tables."""
