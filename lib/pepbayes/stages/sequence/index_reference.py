"""Index the reference, once for each enzyme of the study."""

from collections.abc import Sequence
from itertools import islice
from pathlib import Path

from pepbayes.chemistry.enzymes import parse_enzyme
from pepbayes.config.search import Digestion
from pepbayes.errors import InputError
from pepbayes.io.fasta import read_fasta
from pepbayes.io.proteomes import read_proteomes
from pepbayes.io.reference import write_index
from pepbayes.io.user_files import UserFile
from pepbayes.sequencing.reference.forms import letter_masses
from pepbayes.sequencing.reference.index import make_index
from pepbayes.sequencing.reference.proteome import make_proteome

MAX_RESIDUES = 500_000_000
"""With their decoys, their positions must fit 32 bits."""


def index_reference(reference: Path, files: Sequence[UserFile], settings: Digestion) -> None:
    for file in files:
        _refuse_nucleotides(file)
    accessions, sequences, residues = [], [], 0
    for entry in read_proteomes(files, warn=True):
        accessions.append(entry.accession)
        sequences.append(entry.sequence)
        if (residues := residues + len(entry.sequence) + 1) > MAX_RESIDUES:
            cause = f"the reference passes the limit of {MAX_RESIDUES:,} residues"
            raise InputError(cause, file=files[-1].path, remedy="Keep only the likely species")
    proteome = make_proteome(sequences, parse_enzyme(settings.enzyme))
    built = make_index(proteome, letter_masses(settings.fixed_modifications))
    write_index(reference, built.to_arrays(), accessions)


def _refuse_nucleotides(file: UserFile) -> None:
    """Their letters are residues too, but make up only a quarter of a protein."""
    letters = "".join(protein.sequence[:1000] for protein in islice(read_fasta(file.path), 100))
    if sum(map(letters.count, "ACGTUN")) > 0.9 * len(letters):
        raise InputError("holds nucleotides", file=file.path, remedy="Translate them into proteins")
