"""Compile the kernels of the search for a network."""

import numpy as np

from pepbayes.cohort.learn import learn_network


def search() -> None:
    values = np.arange(24.0).reshape(8, 3) % 5
    learn_network(values, ["a", "b", "c"], required=[("a", "b")], bootstraps=0)
