"""What a run will do, worked out before any job. The Snakefile loads it, so it is light."""
