"""Discrete Bayesian networks: scores, structure search, arc directions and inference."""
