"""De novo sequencing: candidates, scores, the sampler and confidence."""
