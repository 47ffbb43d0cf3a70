"""Hashes of pepbayes' own source, and the folder for what is compiled from it.

Neither numba nor Snakemake notices a change in a module that another one imports. Both are given a
hash that follows the imports, which are all of the form `from pepbayes.x import y`.
"""

import hashlib
import os
import re
import tempfile
from functools import cache
from pathlib import Path

PACKAGE = Path(__file__).parent

_IMPORT = re.compile(r"^( *)from (pepbayes[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)
_TYPE_CHECKING = re.compile(r"^if TYPE_CHECKING:\n(?:(?: .*)?\n)*", re.MULTILINE)


def source_hash(source: str, *, lazy_imports: bool = True) -> str:
    """A hash of Python source and of every pepbayes module that it imports, directly or not."""
    return hashlib.sha256(_with_imports(source, lazy_imports).encode()).hexdigest()[:16]


def code_hash(source: str) -> str:
    """Like `source_hash`, and of each data file or folder of the package that the code names."""
    text = _with_imports(source, lazy=True)
    named = (path for path in _data(PACKAGE) if f'"{path.name}"' in text)
    return hashlib.sha256(text.encode() + b"".join(map(_data_digest, named))).hexdigest()[:16]


@cache
def module_source(module: str) -> str:
    """The source of a pepbayes module, read without importing it; empty if there is none."""
    path = os.path.join(PACKAGE.parent, *module.split("."))
    for file in (path + ".py", os.path.join(path, "__init__.py")):
        if os.path.isfile(file):
            return Path(file).read_text(encoding="utf-8")
    return ""


def _with_imports(source: str, lazy: bool) -> str:
    found: set[str] = set()
    waiting = list(_imports(source, lazy))
    while waiting:
        if (name := waiting.pop()) not in found:
            found.add(name)
            waiting += _imports(module_source(name), lazy)
    return source + "".join(map(module_source, sorted(found)))


@cache
def _data(package: Path) -> list[Path]:
    """The files and folders in a package, and in those below it, that are not code."""
    found = []
    for path in sorted(package.iterdir()):
        if path.is_dir() and (path / "__init__.py").exists():
            found += _data(path)
        elif path.suffix != ".py" and path.name not in ("__pycache__", "bundled"):
            found.append(path)
    return found


@cache
def _data_digest(path: Path) -> bytes:
    content = b"".join(map(_data_digest, _data(path))) if path.is_dir() else path.read_bytes()
    return hashlib.sha256(content).digest()


@cache
def _imports(source: str, lazy: bool) -> tuple[str, ...]:
    modules = []
    for indent, package, names in _IMPORT.findall(_TYPE_CHECKING.sub("", source)):
        if lazy or not indent:
            modules += [package, *(f"{package}.{name}" for name in re.findall(r"\w+", names))]
    return tuple(modules)


@cache
def cache_root() -> Path:
    """The first writable folder of `$PEPBAYES_CACHE`, the user's cache and a temporary one."""
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    temporary = os.path.join(tempfile.gettempdir(), f"pepbayes-{os.getuid()}")
    for choice in (os.environ.get("PEPBAYES_CACHE"), os.path.join(home, "pepbayes")):
        if choice and _writable(choice):
            return Path(choice).absolute()
    # Compiled code is run, so a folder that another user could have prepared will not do.
    if _writable(temporary, mode=0o700) and os.lstat(temporary).st_uid == os.getuid():
        return Path(temporary)
    return Path(tempfile.mkdtemp(prefix="pepbayes-"))


def _writable(folder: str, mode: int = 0o777) -> bool:
    try:
        os.makedirs(folder, mode, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return False
    return True
