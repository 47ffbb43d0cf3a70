"""The default model: learned cleavage sites propose, and a learned score judges."""
