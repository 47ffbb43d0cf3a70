"""Bytes and lines of any input file, however it was saved: gzip, encodings, line ends."""

import codecs
import gzip
import io
import json
import os
import unicodedata
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import chain

from chardetng_py.detector import EncodingDetector

from pepbayes.errors import InputError
from pepbayes.io import limits

AnyPath = str | os.PathLike[str]

_WRONG_FILE = "Check that this is the right file"
_LOOKALIKES = {0xFEE0 + code: code for code in range(0x21, 0x7F)} | dict.fromkeys(
    (0xA0, 0x202F, 0x3000), 0x20
)
_ARCHIVES = {
    b"PK\x03\x04": "a zip archive",
    b"\x1f\x8b": "gzipped twice",
    b"BZh91AY": "a bzip2 archive",
    b"\xfd7zXZ": "an xz archive",
    b"7z\xbc\xaf": "a 7-Zip archive",
    b"\x28\xb5\x2f\xfd": "a Zstandard archive",
}


@contextmanager
def open_bytes(path: AnyPath) -> Iterator[io.BufferedIOBase]:
    """A file to read, unpacked if its content is gzip."""
    try:
        with open(path, "rb") as file:
            yield gzip.GzipFile(fileobj=file) if file.peek(2)[:2] == b"\x1f\x8b" else file
    except (EOFError, zlib.error, gzip.BadGzipFile) as error:
        raise InputError(
            "the gzip data are cut short or corrupt", file=path, remedy="Copy the file again"
        ) from error
    except OSError as error:
        raise InputError(
            f"cannot be read ({error.strerror})", file=path, remedy="Check the path"
        ) from error


def read_chunks(path: AnyPath, size: int = limits.MIB) -> Iterator[bytes]:
    """The unpacked bytes of a file in pieces of `size`."""
    with open_bytes(path) as file:
        while chunk := file.read(size):
            if (
                isinstance(file, gzip.GzipFile)
                and file.tell() > limits.GZIP_ALLOWANCE_BYTES
                and file.tell() > limits.MAX_GZIP_RATIO * os.lseek(file.fileno(), 0, os.SEEK_CUR)
            ):
                raise InputError(
                    f"unpacks to more than the limit of {limits.MAX_GZIP_RATIO} times its size",
                    file=path,
                    remedy="If it is real data, unpack it first",
                )
            yield chunk


def read_head(path: AnyPath, size: int = 1 << 16) -> bytes:
    """The first bytes of a file, unpacked, by which to tell its format."""
    return next(read_chunks(path, size), b"")


def is_workbook(path: AnyPath) -> bool:
    """Whether the file is an Excel workbook, old or new, and no other zip archive."""
    head = read_head(path)
    parts = (b"[Content_Types]", b"xl/", b"docProps/", b"_rels/")
    return head[:4] == b"\xd0\xcf\x11\xe0" or (head[:2] == b"PK" and any(p in head for p in parts))


def read_blocks(path: AnyPath) -> Iterator[str]:
    """The text of a file in blocks of about a megabyte of whole lines, each ending in `\\n`."""
    _refuse_archive(path)
    rest, line = "", 1
    for piece in _decoded(path):
        text = rest + piece.replace("\ufeff", "")  # joined files carry a mark in the middle
        # Carriage returns at the very end may be the first half of a line end.
        end = max(text.rfind("\n"), text.rstrip("\r").rfind("\r")) + 1
        block, rest = _checked(text[:end], path, line), text[end:]
        line += block.count("\n")
        if len(rest) > limits.MAX_LINE_BYTES:
            cause = f"a line is longer than the limit of {limits.MAX_LINE_BYTES // limits.MIB} MiB"
            raise InputError(cause, file=path, place=f"line {line}", remedy=_WRONG_FILE)
        if block:
            yield block
    if rest := rest.rstrip("\r\x1a"):  # DOS ends a file with control-Z
        yield _checked(rest + "\n", path, line)


def read_lines(path: AnyPath) -> Iterator[str]:
    """Every line of a text file without its line end; number them from 1 with `enumerate`."""
    for block in read_blocks(path):
        yield from block[:-1].split("\n")


def read_text(path: AnyPath) -> str:
    """The whole of a small text file, such as a config."""
    text = ""
    for block in read_blocks(path):
        text += block
        if len(text) > limits.MAX_LINE_BYTES:
            cause = f"is larger than the limit of {limits.MAX_LINE_BYTES // limits.MIB} MiB"
            raise InputError(cause, file=path, remedy=_WRONG_FILE)
    return text


def ends_in_newline(path: AnyPath) -> bool:
    """A text file that does not may be cut short."""
    return [piece[-1:] for piece in _decoded(path) if piece][-1:] in (["\n"], ["\r"])


def as_typed(text: str) -> str:
    """One spelling for text that looks alike: accents, no-break spaces, full-width letters."""
    return text if text.isascii() else unicodedata.normalize("NFC", text).translate(_LOOKALIKES)


def excerpt(text: str) -> str:
    """A piece of a user's file, quoted and short enough for a message."""
    text = text.strip()
    return repr(text if len(text) <= 40 else text[:37] + "...")


def _decoded(path: AnyPath) -> Iterator[str]:
    """Firefox's detector names the encoding, once it has been fed more than ASCII.

    Told to expect a Western page, it is the only one measured that never takes a lone accent for
    Cyrillic. It does not know UTF-16 and UTF-32, which the standard library tells by four bytes.
    """
    chunks, detector = read_chunks(path), EncodingDetector()
    if (wide := json.detect_encoding(read_head(path, 4))) != "utf-8":
        yield from codecs.iterdecode(chunks, wide, "replace")
    for chunk in chunks:
        if detector.feed(chunk, last=len(chunk) < limits.MIB):
            encoding = detector.guess(tld=b"de", allow_utf8=True)
            yield from codecs.iterdecode(chain([chunk], chunks), encoding, "replace")
        else:
            yield chunk.decode()


def _refuse_archive(path: AnyPath) -> None:
    head = read_head(path, 8)
    for magic, kind in _ARCHIVES.items():
        if head.startswith(magic):
            raise InputError(f"is {kind}", file=path, remedy="Unpack it first")


def _checked(text: str, path: AnyPath, first_line: int) -> str:
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if (zero := text.find("\0")) >= 0:
        line = first_line + text.count("\n", 0, zero)
        raise InputError(
            "holds binary data where text is expected",
            file=path,
            place=f"line {line}",
            remedy=f"{_WRONG_FILE}, and that it was copied whole",
        )
    return text
