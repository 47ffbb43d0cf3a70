"""The models of Lewis et al. and of Acquah, on the shared sampler."""
