"""Which proteins a lab has listed as contaminants.

Only the user's own marks count. Albumin or keratin is one study's dirt and another's subject.
"""

import re
from pathlib import PurePath

_MARKED_ENTRY = re.compile(r"(?i:(?<![a-z0-9])(?:con__|cont_|contam|crap(?![a-z])))|^CON_")
"""MaxQuant's CON__, the Hao lab's Cont_, FragPipe's contam_, PNNL's Contaminant_, and cRAP."""
_MARKED_FILE = re.compile(
    r"(?:(?:common|universal|protein|maxquant|mq|gpm|cam|ccp|lab|my|\d+)[\W_]*)*"
    r"(?:contam[a-z]*|crap)(?![a-z]).*",
    re.IGNORECASE,
)


def is_contaminant(accession: str, description: str = "") -> bool:
    """Whether the accession has a contaminant's prefix, or the description starts with one."""
    return bool(_MARKED_ENTRY.search(accession) or _MARKED_ENTRY.match(description))


def lists_contaminants(path: str) -> bool:
    """Whether a FASTA file is named for contaminants alone: not so `human_contaminants.fasta`."""
    return bool(_MARKED_FILE.fullmatch(PurePath(path).name))
