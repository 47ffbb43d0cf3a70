"""From peptides to proteins: their groups, and the groups' error rates."""
