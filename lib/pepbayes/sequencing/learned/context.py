"""What a sequence alone says of how each of its bonds will break.

A bond breaks when a proton reaches it, so what matters is its neighbours, where the basic residues
hold the charges, and whether any proton is left to move (Wysocki et al., "Mobile and localized
protons: a framework for understanding peptide dissociation", 2000).
"""

from pepbayes.jit import tight_kernel
from pepbayes.sequencing.alphabet import Codes
from pepbayes.sequencing.guide import Singles
from pepbayes.sequencing.learned.layout import SEQUENCE, SUMMARY
from pepbayes.sequencing.learned.residues import (
    ARGININE,
    CARRIES_N_TERMINAL,
    DESCRIPTOR_SIZE,
    GROUP_COUNT,
    HISTIDINE,
    LYSINE,
    Residues,
)


@tight_kernel
def describe_sequence(
    residues: Residues, peptide: Codes, charge: int, summary: Singles, out: Singles
) -> None:
    """Fill a row of `out` for each residue."""
    length, total, mobile = len(peptide), 0.0, float(charge)
    for code in peptide:
        groups = residues.groups[code]
        mobile -= groups[ARGININE] + 0.5 * (groups[LYSINE] + groups[HISTIDINE])
        total += residues.masses[code]
    _count_groups(residues, peptide, out)
    prefix = 0.0
    for position in range(length):
        row, left = out[position], length - 1 - position
        prefix += residues.masses[peptide[position]]
        _copy_neighbours(residues, peptide, position, row)
        for near in range(3):
            row[SEQUENCE.from_start + near] = position == near
            row[SEQUENCE.from_end + near] = left == near
        write_charge(charge, row[SEQUENCE.charge :])
        row[SEQUENCE.length], row[SEQUENCE.position] = length / 20.0, prefix / total
        row[SEQUENCE.tryptic] = residues.tryptic
        row[SEQUENCE.prefix_mass] = prefix / 1000.0
        row[SEQUENCE.suffix_mass] = (total - prefix) / 1000.0
        row[SEQUENCE.near_start], row[SEQUENCE.near_end] = 3.0 / (3 + position), 3.0 / (3 + left)
        row[SEQUENCE.mobile_protons] = min(max(mobile, -1.0), 2.0)
        row[SEQUENCE.no_mobile_proton] = mobile <= 0
        row[SEQUENCE.ends_in_arginine] = residues.groups[peptide[length - 1], ARGININE]
        row[SEQUENCE.ends_in_lysine] = residues.groups[peptide[length - 1], LYSINE]
        for index in range(SUMMARY.size):
            row[SEQUENCE.summary + index] = summary[index]
        row[SEQUENCE.tagged] = residues.tagged[peptide[0]]
        row[SEQUENCE.blocked] = residues.descriptors[peptide[0], CARRIES_N_TERMINAL]


@tight_kernel
def write_charge(charge: int, out: Singles) -> None:
    """Three flags, all 0 for the commonest charge."""
    out[0], out[1], out[2] = charge == 1, charge > 2, charge > 3


@tight_kernel
def _count_groups(residues: Residues, peptide: Codes, out: Singles) -> None:
    """The first residue of a kind on one side matters most, so the counts level off."""
    for group in range(GROUP_COUNT):
        count = before = 0.0
        for code in peptide:
            count += residues.groups[code, group]
        for position in range(len(peptide)):
            before += residues.groups[peptide[position], group]
            after = count - before
            out[position, SEQUENCE.groups_before + group] = 2 * before / (1 + before)
            out[position, SEQUENCE.groups_after + group] = 2 * after / (1 + after)


@tight_kernel
def _copy_neighbours(residues: Residues, peptide: Codes, position: int, row: Singles) -> None:
    for slot in range(4):
        wanted = position + slot - 1
        neighbour = min(max(wanted, 0), len(peptide) - 1)
        source = residues.descriptors[peptide[neighbour]]
        target = row[SEQUENCE.neighbours + slot * DESCRIPTOR_SIZE :]
        for column in range(len(source)):
            target[column] = source[column] if neighbour == wanted else 0.0
