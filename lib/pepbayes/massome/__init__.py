"""Proteins and their forms, indexed by mass and joined by interactions, to name peaks."""
