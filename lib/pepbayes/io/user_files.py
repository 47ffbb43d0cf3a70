"""Users' files, as rules see them.

Snakemake reads braces in an input's path as a wildcard, and they cannot be escaped. So a user's
file is never a rule's input. It is a parameter, whose checksum changes when the file does.
"""

import glob
import hashlib
import os
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from difflib import get_close_matches
from typing import NamedTuple

from pepbayes.errors import InputError
from pepbayes.io.checksums import checksum, files_under

_ORIGIN = ContextVar("origin", default="")
_EXTENSIONS = re.compile(r"(\.(mzml|mzxml|mgf|ms[12]|raw|d|wiff))?(\.gz)?$", re.IGNORECASE)


class UserFile(NamedTuple):
    """A file or folder that exists."""

    given: str
    """The path as the user wrote it, or as their pattern matched it."""
    path: str
    """The path to open, from the run's directory."""
    size: int
    """Bytes."""
    sha256: str
    """Of its content when the run was planned."""

    def require_unchanged(self) -> None:
        """What was made of it must follow from the content that the plan has on record."""
        if checksum(self.path) != self.sha256:
            remedy = "Run again once it is as it should be"
            raise InputError("has changed during the run", file=self.given, remedy=remedy)


@contextmanager
def relative_to(folder: str | None) -> Iterator[None]:
    """Let the config's relative paths start from `folder` instead of the run's directory."""
    token = _ORIGIN.set(os.path.expanduser(folder or ""))
    try:
        yield
    finally:
        _ORIGIN.reset(token)


def user_file(given: str, *, sheet: UserFile | None = None, place: str | None = None) -> UserFile:
    """Find a file named in the config, or at a `place` in a `sheet` and so relative to it."""
    folder = os.path.dirname(sheet.path) if sheet else _ORIGIN.get()
    path = os.path.join(folder, os.path.expanduser(given))
    # As Windows writes folders, and as macOS stores accents.
    spellings = (path, path.replace("\\", "/"), unicodedata.normalize("NFD", path))
    path = next(filter(os.path.exists, spellings), path)
    try:
        return UserFile(given, path, sum(map(os.path.getsize, files_under(path))), checksum(path))
    except (OSError, ValueError) as error:
        missing = isinstance(error, FileNotFoundError | NotADirectoryError | ValueError)
        raise InputError(
            f"the file '{given}' " + ("does not exist" if missing else f"cannot be read: {error}"),
            file=sheet.given if sheet else None,
            place=place,
            remedy=_where_looked(path, sheet),
        ) from None


def match_files(patterns: Iterable[str]) -> list[UserFile]:
    """The files of the config's paths and patterns, each once. A pattern's matches are sorted."""
    found: dict[str, UserFile] = {}
    for pattern in patterns:
        for file in map(user_file, _matches(pattern)):
            found.setdefault(os.path.realpath(file.path), file)
    return list(found.values())


def sample_names(files: Sequence[UserFile]) -> list[str]:
    """Without a sheet, a file's sample is its name, or its whole path if another has that name."""
    names = [_EXTENSIONS.sub("", os.path.basename(file.given.rstrip("/")), 1) for file in files]
    uses = Counter(names)
    return [
        name if name and uses[name] == 1 else file.given
        for file, name in zip(files, names, strict=True)
    ]


def safe_id(text: str) -> str:
    """A name for jobs and intermediate files that depends on `text` alone."""
    return hashlib.sha256(text.encode(errors="surrogatepass")).hexdigest()[:12]


def _matches(pattern: str) -> list[str]:
    expanded = os.path.expanduser(pattern)
    path = os.path.join(_ORIGIN.get(), expanded)
    if os.path.exists(path) or not glob.has_magic(pattern):
        return [pattern]
    literal_brackets = expanded.replace("[", "[[]")
    for attempt in (literal_brackets, expanded, expanded.replace("\\", "/")):
        if matches := glob.glob(attempt, root_dir=_ORIGIN.get() or None, recursive=True):
            return sorted(matches)
    raise InputError(f"no file matches '{pattern}'", remedy=_where_looked(path, None))


def _where_looked(path: str, sheet: UserFile | None) -> str:
    origin = "the sheet" if sheet else "input_directory" if _ORIGIN.get() else "the run's directory"
    folder, name = os.path.split(os.path.abspath(path))
    try:
        neighbours = {each.lower(): each for each in os.listdir(folder)}
    except (OSError, ValueError):
        neighbours = {}
    nearest = get_close_matches(name.lower(), neighbours, n=1, cutoff=0.8)
    hint = f" Did you mean '{neighbours[nearest[0]]}'?" if nearest else ""
    return f"Paths are relative to {origin}, so it was looked for in {folder}.{hint}"
