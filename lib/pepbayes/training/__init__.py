"""Fitting the learned sequencer. Only this package needs PyTorch."""
