"""Protein groups against brute force, and their error rate against a known truth."""

from itertools import combinations

import numpy as np
import pytest

from pepbayes.sequencing.proteins.parsimony import group_proteins
from pepbayes.sequencing.proteins.picking import PeptideEvidence, rate_groups


def holders_of(proteins):
    peptides = sorted(set().union(*proteins.values()))
    return {each: [name for name, held in proteins.items() if each in held] for each in peptides}


def test_twins_share_a_group_and_subsets_have_none():
    groups = group_proteins(holders_of({"P2": "abc", "P1": "abc", "P3": "b", "P4": "cd"}))
    assert [tuple(map(sorted, group)) for group in groups] == [
        (["P1", "P2"], list("abc"), list("ab"), list("abc")),
        (["P4"], list("cd"), ["d"], ["d"]),
    ]


def test_the_largest_protein_goes_if_others_are_needed_anyway():
    groups = group_proteins(holders_of({"big": "abcd", "left": "abx", "right": "cdy"}))
    assert [group.members for group in groups] == [("left",), ("right",)]


def test_random_proteomes_against_the_smallest_cover():
    rng, excess = np.random.default_rng(0), []
    for _ in range(300):
        proteins = {f"P{n}": set(rng.choice(list("abcdefghij"), 3).tolist()) for n in range(8)}
        holders = holders_of(proteins)
        groups = group_proteins(holders)
        assert sorted(each for group in groups for each in group.razor) == sorted(holders)
        assert all(group.unique for group in groups)
        assert groups == group_proteins({k: v[::-1] for k, v in reversed(holders.items())})
        fewest = next(
            size
            for size in range(1, 9)
            for some in combinations(proteins.values(), size)
            if set().union(*some) == set(holders)
        )
        excess.append(len(groups) - fewest)
    assert min(excess) == 0
    assert np.mean(excess) < 0.05


def test_a_protein_meets_its_own_decoy():
    targets = {
        name: PeptideEvidence(score, 0, [name])
        for name, score in zip("ABCD", (9, 8, 5, 3), strict=True)
    }
    decoys = {
        name: PeptideEvidence(score, 0, [name]) for name, score in zip("AC", (8.5, 6), strict=True)
    }
    rated = {each.group.members[0]: each.q_value for each in rate_groups(targets, decoys)}
    assert rated == {"A": 0, "B": 0, "D": pytest.approx(1 / 3), "C": 1}


def test_without_decoys_a_doubtful_peptide_makes_a_doubtful_group():
    targets = {"a": PeptideEvidence(9, 0.0, ["A"]), "b": PeptideEvidence(1, 0.2, ["B"])}
    assert [each.q_value for each in rate_groups(targets, {})] == [0, 0.1]
    assert rate_groups({}, {}) == []


def test_the_rate_is_the_share_of_absent_proteins():
    """A third of the proteins are there. Wrong matches fall evenly on all, and on their decoys."""
    rng, accepted, absent = np.random.default_rng(1), 0, 0
    for _ in range(10):
        present = rng.zipf(1.8, 1000).clip(1, 30)
        right = zip(np.repeat(range(1000), present), rng.normal(3, 2, present.sum()), strict=True)
        wrong, decoy = (
            zip(rng.integers(0, 3000, 400), rng.exponential(1, 400), strict=True) for _ in range(2)
        )
        targets, decoys = (
            {str(n): PeptideEvidence(s, 0, [str(p)]) for n, (p, s) in enumerate(matches) if s > 0}
            for matches in ([*right, *wrong], decoy)
        )
        found = [int(e.group.members[0]) for e in rate_groups(targets, decoys) if e.q_value <= 0.05]
        accepted, absent = accepted + len(found), absent + sum(each >= 1000 for each in found)
    # About 400 absent ones, set by as many decoys: a standard error of 7% of the rate. Wrong
    # matches that happen to name a present protein make the rate a little cautious.
    assert 0.035 < absent / accepted < 0.05 * (1 + 2 * 0.07)
