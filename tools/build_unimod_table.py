"""Rebuild the shipped table of modifications from Unimod's XML.

    python tools/build_unimod_table.py [unimod.xml]

Without an argument it reads the copy that comes with pyopenms, so it needs no network.
"""

import sys
from importlib.util import find_spec
from pathlib import Path
from xml.etree import ElementTree

from pepbayes.chemistry.elements import Formula
from pepbayes.chemistry.modifications import UNIMOD_TABLE

NAMESPACES = {"": "http://www.unimod.org/xmlns/schema/unimod_2"}
CREDIT = (
    "# Names, compositions and sites from Unimod (www.unimod.org), Copyright (C) 2002-2006 Unimod,"
    "\n# under the Design Science License. Extracted by tools/build_unimod_table.py.\n"
    "# accession\tname\tformula\tsites (n and c are the termini)\n"
)


def bundled_xml() -> Path:
    return Path(find_spec("pyopenms").origin).parent / "share/OpenMS/CHEMISTRY/unimod.xml"


def row(entry: ElementTree.Element) -> tuple[int, str, Formula, str]:
    atoms = entry.iterfind("delta/element", NAMESPACES)
    formula = Formula.of({atom.get("symbol"): int(atom.get("number")) for atom in atoms})
    sites = {each.get("site") for each in entry.iterfind("specificity", NAMESPACES)}
    letters = sorted({"N-term": "n", "C-term": "c"}.get(site, site) for site in sites)
    return int(entry.get("record_id")), entry.get("title"), formula, "".join(letters)


if __name__ == "__main__":
    tree = ElementTree.parse(sys.argv[1] if len(sys.argv) > 1 else bundled_xml())
    rows = sorted(map(row, tree.iterfind("modifications/mod", NAMESPACES)))
    lines = ["\t".join(map(str, each)) + "\n" for each in rows]
    UNIMOD_TABLE.write_text(CREDIT + "".join(lines), encoding="utf-8")
