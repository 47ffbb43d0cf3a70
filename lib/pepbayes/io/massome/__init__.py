"""The files from which a massome is built, its stored index, and graph formats."""
