"""A proteome as the prior of the learned model: its peptides, their variants, and proteins."""
