"""LC runs: which elution peak is a target's, in each of several runs, and how large it is."""
