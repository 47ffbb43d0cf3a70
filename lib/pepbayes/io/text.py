"""Bytes and lines of any input file, however it was saved: gzip, encodings, line ends."""

import codecs
import gzip
import os
import unicodedata
import zlib
from collections.abc import Iterator
from itertools import chain

from pepbayes.errors import InputError
from pepbayes.io import limits

AnyPath = str | os.PathLike[str]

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


def read_chunks(path: AnyPath, size: int = limits.MIB) -> Iterator[bytes]:
    """The bytes of a file in pieces of `size`, unpacked if its content is gzip."""
    try:
        with open(path, "rb") as file:
            packed = file.peek(2)[:2] == b"\x1f\x8b"
            read = gzip.GzipFile(fileobj=file).read if packed else file.read
            total = 0
            while chunk := read(size):
                total += len(chunk)
                if packed and total > limits.GZIP_ALLOWANCE_BYTES:
                    _check_ratio(path, total / file.tell())
                yield chunk
    except (EOFError, zlib.error, gzip.BadGzipFile) as error:
        raise InputError(
            "the gzip data are cut short or corrupt", file=path, remedy="Copy the file again"
        ) from error
    except OSError as error:
        raise InputError(
            f"cannot be read ({error.strerror})", file=path, remedy="Check the path"
        ) from error


def read_head(path: AnyPath, size: int = 1 << 16) -> bytes:
    """The first bytes of a file, unpacked, by which to tell its format."""
    return next(read_chunks(path, size), b"")


def read_utf8(path: AnyPath) -> Iterator[bytes]:
    """As `read_chunks`, without a byte order mark and with UTF-16 or UTF-32 turned to UTF-8."""
    chunks = read_chunks(path)
    first = next(chunks, b"")
    if encoding := wide_encoding(first):
        texts = codecs.iterdecode(chain([first], chunks), encoding, errors="replace")
        chunks = (text.encode() for text in texts)
        first = next(chunks, b"")
    yield first.removeprefix(codecs.BOM_UTF8)
    yield from chunks


def read_blocks(path: AnyPath) -> Iterator[str]:
    """The text of a file in blocks of about a megabyte of whole lines, each ending in `\\n`."""
    rest, line = b"", 1
    for number, chunk in enumerate(read_utf8(path)):
        if number == 0:
            _refuse_archive(path, chunk)
        data = rest + chunk
        # Carriage returns at the very end may be the first half of a line end.
        end = max(data.rfind(b"\n"), data.rstrip(b"\r").rfind(b"\r")) + 1
        rest = data[end:]
        if len(rest) > limits.MAX_LINE_BYTES:
            raise InputError(
                f"a line is longer than the limit of {limits.MAX_LINE_BYTES // limits.MIB} MiB",
                file=path,
                place=f"line {line}",
                remedy="Check that this is the right file",
            )
        if end:
            block = _clean(data[:end], path, line)
            line += block.count("\n")
            yield block
    if rest := rest.rstrip(b"\r\x1a"):  # DOS ends a file with control-Z
        yield _clean(rest, path, line) + "\n"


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
            raise InputError(
                f"is larger than the limit of {limits.MAX_LINE_BYTES // limits.MIB} MiB",
                file=path,
                remedy="Check that this is the right file",
            )
    return text


def decode(data: bytes) -> str:
    """UTF-8, and Windows-1252 for the lines that are not."""
    try:
        return data.decode()
    except UnicodeDecodeError:
        lines = data.splitlines(keepends=True)
        return "".join(map(decode, lines)) if len(lines) > 1 else data.decode("cp1252", "replace")


def wide_encoding(head: bytes) -> str | None:
    """UTF-16 or UTF-32, by the byte order mark or by the zero in every second byte."""
    if head.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    even, odd = head[0:200:2], head[1:200:2]
    for zeros, letters, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > 0.8 * len(zeros) and 0 not in letters:
            return encoding
    return None


def as_typed(text: str) -> str:
    """One spelling for text that looks alike: accents, no-break spaces, full-width letters."""
    return text if text.isascii() else unicodedata.normalize("NFC", text).translate(_LOOKALIKES)


def excerpt(text: str) -> str:
    """A piece of a user's file, quoted and short enough for a message."""
    text = text.strip()
    return repr(text if len(text) <= 40 else text[:37] + "...")


def _clean(data: bytes, path: AnyPath, first_line: int) -> str:
    if b"\r" in data:
        data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    if (zero := data.find(0)) >= 0:
        line = first_line + data.count(b"\n", 0, zero)
        raise InputError(
            "holds binary data where text is expected",
            file=path,
            place=f"line {line}",
            remedy="Check that this is the right file, and that it was copied whole",
        )
    return decode(data).replace("\ufeff", "")  # joined files carry a mark in the middle


def _refuse_archive(path: AnyPath, head: bytes) -> None:
    for magic, kind in _ARCHIVES.items():
        if head.startswith(magic):
            raise InputError(f"is {kind}", file=path, remedy="Unpack it first")


def _check_ratio(path: AnyPath, ratio: float) -> None:
    if ratio > limits.MAX_GZIP_RATIO:
        raise InputError(
            f"unpacks to more than the limit of {limits.MAX_GZIP_RATIO} times its size",
            file=path,
            remedy="If it is real data, unpack it first",
        )
