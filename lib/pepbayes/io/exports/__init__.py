"""The formats in which `pepbayes export` hands a run's peptides to other tools."""
