"""The files that an SDRF sheet means. It names raw files, and users have converted ones."""

import os
import re
from collections.abc import Iterable, Sequence

from pepbayes.io.user_files import UserFile, user_file

_SPECTRA = re.compile(r"\.(mzml|mzxml)(\.gz)?$", re.IGNORECASE)
_EXTENSION = re.compile(r"\.(mzml|mzxml|mgf|raw|wiff2?|d)(\.gz|\.zip)?$", re.IGNORECASE)


def find_data_files(
    names: Iterable[str], sheet: UserFile, identified: Sequence[UserFile]
) -> tuple[dict[str, UserFile], list[str]]:
    """Those that are found, by their stems, among the identified files or else beside the sheet.

    A lone name and a lone file are taken for each other. Also gives any warnings.
    """
    names, files = list(dict.fromkeys(names)), identified
    if not identified:
        beside = sorted(filter(_SPECTRA.search, os.listdir(os.path.dirname(sheet.path) or ".")))
        files = [user_file(name, sheet=sheet) for name in beside]
    by_stem = {_stem(file.path): file for file in files}
    found = {name: by_stem[_stem(name)] for name in names if _stem(name) in by_stem}
    if not found and len(names) == len(files) == 1:
        note = f"{sheet.given}: its one data file, {names[0]}, is taken to be {files[0].given}."
        return {names[0]: files[0]}, [note]
    if found and (lacking := [name for name in names if name not in found]):
        return found, [
            f"{sheet.given}: {len(lacking)} of its {len(names)} data files, such as {lacking[0]}, "
            "are not in this study, and their rows are left out."
        ]
    return found, []


def _stem(path: str) -> str:
    return _EXTENSION.sub("", re.split(r"[/\\]", path.rstrip("/"))[-1]).casefold()
