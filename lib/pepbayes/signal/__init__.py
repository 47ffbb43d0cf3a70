"""Thresholds, bins, baselines, smoothing, peak picking and alignment."""
