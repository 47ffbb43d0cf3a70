"""XML as a stream of elements, in flat memory. No entity is ever resolved."""

import re
from collections.abc import Collection, Iterator
from typing import Any

from lxml import etree

from pepbayes.errors import InputError
from pepbayes.io import limits
from pepbayes.io.text import AnyPath, decode, read_utf8

Element = Any

_UNFINISHED = re.compile(rb"(?:<[!A-Z]*|[\xc0-\xff][\x80-\xbf]*)\Z")


def read_elements(
    path: AnyPath, tags: Collection[str], *, starts: bool = False
) -> Iterator[tuple[str, Element]]:
    """Each element with one of these names, once complete; it is emptied when the next is read.

    With `starts`, an element also comes as it opens, under its name with a leading `<`.
    """
    parser = etree.XMLPullParser(
        events=("start", "end") if starts else ("end",),
        tag=[f"{{*}}{tag}" for tag in tags],
        encoding="utf-8",
        resolve_entities=False,
        no_network=True,
        huge_tree=True,  # one profile spectrum can pass libxml2's 10 MB for a text
        remove_comments=True,
        remove_pis=True,
        collect_ids=False,
    )
    held_bytes = held_tags = 0
    for chunk in _utf8_chunks(path):
        held_bytes, held_tags = held_bytes + len(chunk), held_tags + chunk.count(b"<")
        _check(path, chunk, held_bytes, held_tags)
        fault = _feed(parser, chunk, path)
        for event, element in parser.read_events():
            name = element.tag.rpartition("}")[2]
            yield (name if event == "end" else f"<{name}"), element
            if event == "end":
                _discard(element)
                held_bytes = held_tags = 0
        if fault:
            raise fault
    try:
        parser.close()
    except etree.XMLSyntaxError:
        raise InputError(
            "is cut short", file=path, remedy="Copy or export the file again"
        ) from None


def _utf8_chunks(path: AnyPath) -> Iterator[bytes]:
    """Whatever encoding the file declares; no character or declaration spans two chunks."""
    rest = b""
    for number, chunk in enumerate(read_utf8(path)):
        data = rest + chunk if number else chunk.lstrip()
        unfinished = _UNFINISHED.search(data, max(len(data) - 8, 0))
        data, rest = (data[: unfinished.start()], unfinished[0]) if unfinished else (data, b"")
        yield data if data.isascii() else decode(data).encode()


def _check(path: AnyPath, chunk: bytes, held_bytes: int, held_tags: int) -> None:
    if b"<!ENTITY" in chunk:
        raise InputError(
            "declares XML entities, which are never read", file=path, remedy="Export it again"
        )
    if held_bytes > limits.MAX_SPECTRUM_BYTES or held_tags > limits.MAX_XML_TAGS:
        raise InputError(
            f"has a record past the limit of {limits.MAX_SPECTRUM_BYTES // limits.MIB} MiB or "
            f"{limits.MAX_XML_TAGS:,} tags",
            file=path,
            remedy="Check that this is the right file",
        )


def _feed(parser: Any, chunk: bytes, path: AnyPath) -> InputError | None:
    """The fault is returned, so that the elements before it can still be read."""
    try:
        parser.feed(chunk)
    except etree.XMLSyntaxError as error:
        detail = " ".join(str(error.msg).partition(", line ")[0].split())[:80]
        return InputError(
            f"the XML is broken at line {error.lineno} ({detail})",
            file=path,
            remedy="Copy or export the file again",
        )
    return None


def _discard(element: Element) -> None:
    element.clear(keep_tail=True)
    if (parent := element.getparent()) is not None:
        while element.getprevious() is not None:
            del parent[0]
