"""The stages of the cohort branch, and `pepbayes predict`."""
