"""Amounts from the reporter ions of isobaric labels."""
