"""Simulated studies whose truth is known, and their answers beside it."""
