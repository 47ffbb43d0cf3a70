"""The methods' types as the rows of the tables that the jobs of `quantify` hand on, and back."""
