"""Fitting the learned sequencer. Fitting the networks needs PyTorch; calibrating does not."""
