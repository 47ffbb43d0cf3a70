"""Protein forms indexed by mass and joined by interactions."""
