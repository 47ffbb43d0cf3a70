"""`pepbayes check`."""
