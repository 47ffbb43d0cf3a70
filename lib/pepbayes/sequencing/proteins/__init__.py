"""From peptides to proteins: groups, their error rates, and contaminants."""
