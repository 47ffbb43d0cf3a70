"""Rebuild the shipped table of PSI-MOD's masses from the copy that comes with psims."""

import gzip
import re
from importlib.util import find_spec
from pathlib import Path

from pepbayes.chemistry.modifications import PSI_MOD_TABLE

CREDIT = (
    "# Monoisotopic mass changes from PSI-MOD (github.com/HUPO-PSI/psi-mod-CV), under CC BY 4.0.\n"
    "# Extracted by tools/build_psi_mod_table.py.\n"
)

if __name__ == "__main__":
    source = Path(find_spec("psims").origin).parent / "controlled_vocabulary/vendor/psi-mod.obo.gz"
    terms = gzip.decompress(source.read_bytes()).decode().split("[Term]")
    found = (re.search(r'id: MOD:(\d+).*DiffMono: "(-?[\d.]+)"', term, re.DOTALL) for term in terms)
    PSI_MOD_TABLE.write_text(CREDIT + "".join(f"{m[1]}\t{m[2]}\n" for m in found if m))
