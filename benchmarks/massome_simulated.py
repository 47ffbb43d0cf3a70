"""Name simulated peaks drawn from a real proteome and network, by each method.

python benchmarks/massome_simulated.py INDEX [COHORTS]    accuracy and calibration
python benchmarks/massome_simulated.py INDEX speed        1,000 peaks

INDEX is from `pepbayes massome build`.
"""

import resource
import sys
import time
from collections import defaultdict
from dataclasses import replace
from itertools import pairwise

import numpy as np

from pepbayes.massome.joint import name_jointly, prepare
from pepbayes.massome.network import Interactome
from pepbayes.massome.published import name_by_distance, name_by_mass
from pepbayes.simulation.massome import UNKNOWN, shuffle_network, simulate_peaks
from pepbayes.stages.massome.index_massome import load_index


def line(*cells):
    print("|", " | ".join(f"{c:.3f}" if isinstance(c, float) else str(c) for c in cells), "|")


def compare(index, cohorts):
    networks = {
        "no network": Interactome.merge(index.network.size, []),
        "shuffled network": shuffle_network(index.network, np.random.default_rng(0)),
        "real network": index.network,
    }
    ranks, chances, truths, interacting = defaultdict(list), defaultdict(list), [], []
    stated = []  # (probability, right) of every row that the default lists
    for seed in range(10, 10 + cohorts):
        peaks, proteins, partnered = simulate_peaks(index, 150, np.random.default_rng(seed))
        truths += proteins.tolist()
        interacting += partnered.tolist()
        space, calibration, _ = prepare(index, peaks)
        namings = {"mass alone": name_by_mass(index, calibration)}
        for name, network in networks.items():
            space.index = replace(index, network=network)
            if len(network.pairs):
                namings[f"published, {name}"] = name_by_distance(space.index, namings["mass alone"])
            namings[f"joint, {name}"] = name_jointly(space, calibration, seed)
        for name, naming in namings.items():
            for answers, truth in zip(naming.answers, proteins, strict=True):
                listed = [answer.protein for answer in answers]
                ranks[name].append(listed.index(truth) + 1 if truth in listed else 99)
                chances[name].append(sum(a.probability or 0 for a in answers if a.protein == truth))
        for answers, truth in zip(namings["joint, real network"].answers, proteins, strict=True):
            stated += [(answer.probability, answer.protein == truth) for answer in answers]

    real, interacting = np.array(truths) != UNKNOWN, np.array(interacting)
    print(f"{len(real)} peaks, {real.sum()} of proteins, {interacting.sum()} with a partner's peak")
    line("method", "first", "in five", "first, with a partner", "its probability, with a partner")
    for name in sorted(ranks, key=lambda name: name.startswith("joint")):
        rank, chance = np.array(ranks[name]), np.array(chances[name])[interacting]
        shares = (rank[real] == 1, rank[real] <= 5, rank[interacting] == 1)
        line(name, *(each.mean() for each in shares), chance.mean() if chance.any() else "")
    probability, right = np.array(stated).T
    line("probability", "candidates", "mean probability", "right")
    for low, high in pairwise((0.01, 0.1, 0.3, 0.5, 0.7, 0.9, 1.0)):
        rows = (low < probability) & (probability <= high)
        line(f"{low} to {high}", rows.sum(), probability[rows].mean(), right[rows].mean())


def speed(index):
    name_jointly(*prepare(index, simulate_peaks(index, 5, np.random.default_rng(0)).peaks)[:2], 1)
    peaks = simulate_peaks(index, 2700, np.random.default_rng(1)).peaks
    began = time.process_time()
    name_jointly(*prepare(index, peaks)[:2], 1)
    seconds, megabytes = time.process_time() - began, resource.getrusage(0).ru_maxrss / 1024
    print(f"{len(peaks)} peaks, {len(peaks.links)} arcs: {seconds:.1f} CPU s, {megabytes:.0f} MB")


if __name__ == "__main__":
    task = sys.argv[2] if len(sys.argv) > 2 else "2"
    loaded = load_index(sys.argv[1])
    if task == "speed":
        speed(loaded)
    else:
        compare(loaded, int(task))
