"""How little a file may offer and still be recalibrated. Importing this loads no kernel."""

FEWEST_SPECTRA = 50
FEWEST_CALIBRANTS = 12
