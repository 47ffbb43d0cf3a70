"""Tell which tool wrote a file by its content, and read it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice

from pepbayes.chemistry.modifications import ModificationRule
from pepbayes.io.answers.answer import Answer
from pepbayes.io.answers.mztab import read_mztab
from pepbayes.io.answers.notation import PeptideNotation
from pepbayes.io.answers.novor import read_novor
from pepbayes.io.answers.pepnovo import read_pepnovo
from pepbayes.io.answers.table import read_search_table
from pepbayes.io.text import AnyPath, is_workbook, read_lines

_SNIFFED_LINES = 200


def read_answers(
    path: AnyPath,
    fixed: Sequence[ModificationRule] = (),
    variable: Sequence[ModificationRule] = (),
) -> "Answers":
    """The output of PepNovo+ or Novor, mzTab, pepXML, mzIdentML, idXML, or a table of peptides.

    `fixed` modifications go on every residue that they suit. Both kinds give rounded masses such
    as `M+16` their exact value. Peptides that cannot be read are left out, with a warning.
    """
    return Answers(path, fixed, variable)


@dataclass
class Answers:
    """A file's answers, streamed afresh each time that they are iterated."""

    path: AnyPath
    fixed: Sequence[ModificationRule]
    variable: Sequence[ModificationRule]
    _reported: bool = field(default=False, init=False)

    def __iter__(self) -> Iterator[Answer]:
        notation, any_read = PeptideNotation(self.fixed, self.variable), False
        for answer in _read(self.path, notation):
            any_read = any_read or bool(answer.candidates)
            yield answer
        if not self._reported:
            notation.report_skipped(any_read=any_read)
        self._reported = True


def _read(path: AnyPath, notation: PeptideNotation) -> Iterator[Answer]:
    from pepbayes.io.answers import search_xml
    from pepbayes.io.xml import root_tag

    if is_workbook(path):
        return read_search_table(path, notation)
    if reader := search_xml.READERS.get(root_tag(path) or ""):
        return reader(path, notation)
    for line in islice(read_lines(path), _SNIFFED_LINES):
        if line.startswith(("PepNovo+", ">> ")):
            return read_pepnovo(path, notation)
        if line.startswith("MTD\t"):
            return read_mztab(path, notation)
        if line.replace(" ", "").lower().startswith("#id,scannum"):
            return read_novor(path, notation)
        if line.startswith("CometVersion"):  # the line above its header names the run
            return read_search_table(path, notation, run="".join(line.split("\t")[1:2]))
    return read_search_table(path, notation)
