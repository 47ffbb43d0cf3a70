"""Count the neighbouring residues of the user's proteins, for the published sequence prior."""

from pepbayes.io.fasta import read_fasta
from pepbayes.io.schemas.sequence import RESIDUE_PAIRS
from pepbayes.io.tables import write_table
from pepbayes.planning.files import UserFile
from pepbayes.sequencing.published.priors import count_pairs


def count_residue_pairs(proteins: UserFile, output: str) -> None:
    counts = count_pairs(protein.sequence for protein in read_fasta(proteins.path))
    write_table(output, RESIDUE_PAIRS, {"followed_by": list(counts)})
