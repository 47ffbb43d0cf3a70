"""The columns of every table that the workflow writes, one module a branch."""
