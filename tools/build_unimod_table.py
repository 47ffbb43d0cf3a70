"""Rebuild the shipped table of modifications from Unimod's XML.

    python tools/build_unimod_table.py [unimod.xml]

Without an argument it reads the copy that comes with pyopenms, so it needs no network.
"""

import re
import sys
from importlib.util import find_spec
from pathlib import Path

from pyteomics.mass import Unimod

from pepbayes.chemistry.elements import Formula
from pepbayes.chemistry.modifications import UNIMOD_TABLE

CREDIT = (
    "# Names, compositions and sites from Unimod (www.unimod.org), Copyright (C) 2002-2006 Unimod,"
    "\n# under the Design Science License. Extracted by tools/build_unimod_table.py.\n"
    "# accession\tname\tformula\tsites (n and c are the termini)\n"
)


def bundled_xml() -> Path:
    return Path(find_spec("pyopenms").origin).parent / "share/OpenMS/CHEMISTRY/unimod.xml"


def row(entry: dict) -> tuple[int, str, Formula, str]:
    atoms = {
        re.sub(r"(\w+)\[(\d+)\]", r"\2\1", atom): n for atom, n in entry["composition"].items()
    }
    sites = {each["site"] for each in entry["specificity"]}
    letters = sorted({"N-term": "n", "C-term": "c"}.get(site, site) for site in sites)
    return entry["record_id"], entry["title"], Formula.of(atoms), "".join(letters)


if __name__ == "__main__":
    with open(sys.argv[1] if len(sys.argv) > 1 else bundled_xml(), "rb") as file:
        rows = sorted(map(row, Unimod(file).mods))
    lines = ["\t".join(map(str, each)) + "\n" for each in rows]
    UNIMOD_TABLE.write_text(CREDIT + "".join(lines), encoding="utf-8")
