"""Elements, residues, modifications, peptides and their ions."""
