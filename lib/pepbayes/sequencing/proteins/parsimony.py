"""The few proteins that explain all the peptides.

    P1  a b c        P1 and P2 cannot be told apart: one group of two members.
    P2  a b c        P3 explains nothing that they do not: no group.
    P3    b          P4 is needed for d. It shares c, which as a razor peptide
    P4      c d      counts for the group with more peptides.

The fewest is a set cover, which is NP-hard. As in IDPicker (Zhang, Chambers and Tabb 2007) it is
approached greedily, and then cleared of any group that later ones made needless.
"""

import heapq
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple


class ProteinGroup(NamedTuple):
    """Proteins that hold just the same peptides."""

    members: tuple[str, ...]
    """The leading one first."""
    peptides: frozenset[str]
    unique: frozenset[str]
    """Those in no other group."""
    razor: frozenset[str]
    """Those that count for this group: the unique ones, and the shared where it is the largest."""


def group_proteins(
    holders: Mapping[str, Iterable[str]], rank: Callable[[str], Any] = str
) -> list[ProteinGroup]:
    """The groups by falling size, given the accessions that hold each peptide.

    Where the peptides leave a choice, the accession of lowest `rank` wins.
    """
    held = defaultdict(set)
    for peptide, accessions in holders.items():
        for accession in accessions:
            held[accession].add(peptide)
    members = defaultdict(list)
    for accession in sorted(held, key=rank):
        members[frozenset(held[accession])].append(accession)
    chosen = _cover(sorted(members, key=len, reverse=True))
    counts, claimed, groups = _count_holders(chosen), set[str](), []
    for peptides in chosen:
        unique = frozenset(each for each in peptides if counts[each] == 1)
        groups.append(ProteinGroup(tuple(members[peptides]), peptides, unique, peptides - claimed))
        claimed |= peptides
    return groups


def _cover(sets: list[frozenset[str]]) -> list[frozenset[str]]:
    """Some of the sets, in their order, that hold every peptide and are each needed for one."""
    counts = _count_holders(sets)
    chosen = {at for at, each in enumerate(sets) if any(counts[peptide] == 1 for peptide in each)}
    left = set(counts).difference(*(sets[at] for at in chosen))
    # A set's gain can only fall, so one that is still first when counted again is the best.
    queue = sorted((-len(each & left), at) for at, each in enumerate(sets))
    while left:
        promised, at = heapq.heappop(queue)
        if (gain := len(sets[at] & left)) < -promised:
            heapq.heappush(queue, (-gain, at))
        else:
            chosen.add(at)
            left -= sets[at]
    counts = _count_holders(sets[at] for at in chosen)
    for at in sorted(chosen, reverse=True):
        if all(counts[peptide] > 1 for peptide in sets[at]):
            counts.subtract(sets[at])
            chosen.remove(at)
    return [sets[at] for at in sorted(chosen)]


def _count_holders(sets: Iterable[frozenset[str]]) -> Counter[str]:
    return Counter(peptide for each in sets for peptide in each)
