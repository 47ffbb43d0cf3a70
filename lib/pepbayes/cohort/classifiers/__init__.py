"""Classifiers. Each is fitted to a `Training`, and is a named tuple of arrays that can be saved."""
