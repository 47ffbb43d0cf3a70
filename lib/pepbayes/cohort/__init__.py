"""Differences, classifiers and Bayesian networks over a peak matrix."""
