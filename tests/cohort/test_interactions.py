"""Proteins and their arcs in the massome."""

from itertools import permutations

import networkx
import numpy as np
import pytest

from pepbayes.massome.enrichment import arc_enrichment
from pepbayes.massome.network import Interactome
from pepbayes.simulation.protein_tables import ProteinDesign, simulate_proteins, write_protein_study


def test_the_null_is_every_exchange_of_proteins_of_like_degree():
    pairs = np.array([(0, 1), (1, 2), (2, 3), (0, 6), (4, 6)])
    graph, arcs = networkx.Graph(pairs.tolist()), np.array([(0, 1), (1, 2), (0, 4)])
    graph.add_node(5)
    for found in arc_enrichment(Interactome.merge(7, [pairs]), np.arange(6), arcs, 1):
        near = dict(networkx.all_pairs_shortest_path_length(graph, found.max_distance))
        counts = np.array(
            [sum(to[b] in near[to[a]] for a, b in arcs) for to in permutations(range(6))]
        )
        assert found.observed == counts[0]
        # Three standard errors of 999 draws.
        assert found.expected == pytest.approx(counts.mean(), abs=3 * counts.std() / 999**0.5)
        assert found.p_value == pytest.approx(np.mean(counts >= counts[0]), abs=3 * 0.5 / 999**0.5)


def test_arcs_among_hubs_are_not_enriched_for_being_among_hubs():
    rng = np.random.default_rng(0)
    network = Interactome.merge(
        200, [rng.integers(20, size=(150, 2)), rng.integers(200, size=(200, 2))]
    )
    arcs = np.array([rng.choice(20, 2, replace=False) for _ in range(40)])
    partners, _ = arc_enrichment(network, np.arange(200), arcs, 1)
    assert partners.observed > 15
    assert partners.p_value > 0.01


def test_arcs_are_looked_up_and_known_partners_help_to_find_weak_ones(run_stages, tmp_path):
    design = ProteinDesign(samples=60, proteins=200, changed_share=0, limit=0)
    cohort = simulate_proteins(design, np.random.default_rng(1)).cohort
    scores = (cohort.values - cohort.values.mean(0)) / cohort.values.std(0)
    cohort.values[:, 1:80:2] = 25 + 0.55 * scores[:, 0:80:2] + 0.83 * scores[:, 1:80:2]
    names = [f"sp|P{n:05}|ENTRY;unlisted" if n % 2 else f"GENE{n}" for n in range(200)]
    table, sheet = write_protein_study(tmp_path, cohort, names)
    fasta = (f">sp|P{n:05}|E{n} Protein {n} OS=x GN=GENE{n}\nPEPTIDEK\n" for n in range(199))
    (tmp_path / "p.fasta").write_text("".join(fasta))
    listed = [(n, n + 1) for n in range(198)]
    (tmp_path / "known.tsv").write_text("".join(f"P{a:05}\tP{b:05}\n" for a, b in listed))
    options = {"protein_table": table, "samples": sheet, "classifiers": {"methods": "naive_bayes"}}
    options["massome"] = {
        "proteins": f"{tmp_path}/p.fasta",
        "interactions": f"{tmp_path}/known.tsv",
    }
    plain = run_stages(**options, network={"bootstraps": 0})
    steered = run_stages(**options, network={"bootstraps": 0, "interaction_odds": 10})
    assert [row["accession"] for row in plain.identifications] == [
        *(f"P{n:05}" for n in range(199)),
        "",
    ]

    def true_and_false(run):
        ends = [sorted(int(row[f"accession_{side}"][1:]) for side in "ab") for row in run.pairs]
        for (low, high), row in zip(ends, run.pairs, strict=True):
            assert int(row["distance"]) == high - low == row["path"].count(",")
            assert (row["known_partners"], row["sources"]) == (
                ("true", "known.tsv") if high == low + 1 else ("false", "")
            )
        true = sum(high == low + 1 and high % 2 and high < 80 for low, high in ends)
        return true, len(ends) - true

    (found, _), (more, false) = true_and_false(plain), true_and_false(steered)
    assert more > found
    assert false <= 6  # about one pair of each screen passes by chance: Poisson(2), at 99.5%
    assert (plain.enrichment[0]["p_value"], plain.enrichment[0]["status"]) == ("0.001", "ok")
    assert steered.enrichment[0]["status"] == "circular"
