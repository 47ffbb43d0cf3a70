"""Count the neighbouring residues of the user's proteins, for the published sequence prior."""

import logging
from pathlib import Path

from pepbayes.io.fasta import read_fasta
from pepbayes.io.schemas.sequence import RESIDUE_PAIRS
from pepbayes.io.tables import write_table
from pepbayes.io.user_files import UserFile
from pepbayes.sequencing.published.priors import count_pairs

_ENOUGH_PAIRS = 10_000


def count_residue_pairs(residue_pairs: Path, proteins: UserFile) -> None:
    counts = count_pairs(protein.sequence for protein in read_fasta(proteins.path))
    if counts.sum() < _ENOUGH_PAIRS:
        logging.getLogger("pepbayes").warning(
            f"{proteins.given} has only {counts.sum():,.0f} pairs of residues, so the sequence "
            "prior all but rules out the pairs that it lacks. Give a whole proteome."
        )
    write_table(residue_pairs, RESIDUE_PAIRS, {"followed_by": list(counts)})
