"""`pepbayes demo`."""
