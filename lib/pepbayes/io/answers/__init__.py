"""What other tools say about spectra: de novo candidates and search results."""

from collections.abc import Iterator, Sequence
from itertools import islice

from pepbayes.chemistry.modifications import ModificationRule
from pepbayes.io.answers.answer import Answer
from pepbayes.io.answers.mztab import read_mztab
from pepbayes.io.answers.notation import Notation
from pepbayes.io.answers.novor import read_novor
from pepbayes.io.answers.pepnovo import read_pepnovo
from pepbayes.io.answers.table import read_search_table
from pepbayes.io.text import AnyPath, read_head, read_lines

_SNIFFED_LINES = 200


def read_answers(
    path: AnyPath,
    fixed: Sequence[ModificationRule] = (),
    variable: Sequence[ModificationRule] = (),
) -> Iterator[Answer]:
    """Stream the output of PepNovo+ or Novor, mzTab, or a table of peptides.

    `fixed` modifications go on every residue that they suit. Both kinds give rounded masses such
    as `M+16` their exact value.
    """
    notation = Notation(fixed, variable)
    if not read_head(path, 4).startswith(b"PK\x03\x04"):
        for line in islice(read_lines(path), _SNIFFED_LINES):
            if line.startswith(("PepNovo+", ">> ")):
                return read_pepnovo(path, notation)
            if line.startswith("MTD\t"):
                return read_mztab(path, notation)
            if line.replace(" ", "").lower().startswith("#id,scannum"):
                return read_novor(path, notation)
    return read_search_table(path, notation)
