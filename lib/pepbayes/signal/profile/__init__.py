"""From raw profile spectra to aligned profiles and shared peaks. `protocol` orders the steps."""
