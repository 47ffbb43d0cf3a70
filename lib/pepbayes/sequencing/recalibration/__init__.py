"""Learn a file's mass errors from a sample of it, and its precursors from its MS1 scans."""
