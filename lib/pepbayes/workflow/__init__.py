"""The frame around the stages: what the Snakefile, its jobs and `pepbayes run` need."""
