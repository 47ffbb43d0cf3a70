"""XML as a stream of elements, in flat memory. lxml gets the bytes, and resolves no entity."""

from collections.abc import Collection, Iterator
from contextlib import suppress
from typing import Any

from lxml import etree

from pepbayes.errors import InputError
from pepbayes.io import limits
from pepbayes.io.text import AnyPath, read_chunks, read_head

Element = Any

_AGAIN = "Copy or export the file again"
_ENCODING = "Save it in the encoding that its first line names"
_HARMLESS = ("ERR_INVALID_ENCODING", "ERR_RESERVED_XML_NAME")
"""An accent in a path that is not in the declared encoding; a blank line above the declaration."""


def root_tag(path: AnyPath) -> str | None:
    """The name of the outermost element, or `None` if the file is not XML."""
    parser = _parser(("start",))
    try:
        parser.feed(read_head(path))
    except etree.XMLSyntaxError:
        return None
    return next((str(element.tag).rpartition("}")[2] for _, element in parser.read_events()), None)


def read_elements(
    path: AnyPath, tags: Collection[str], *, starts: bool = False
) -> Iterator[tuple[str, Element]]:
    """Each element with one of these names, once complete; it is emptied when the next is read.

    With `starts`, an element also comes as it opens, under its name with a leading `<`.
    """
    wanted = [f"{{*}}{tag}" for tag in (*tags, root_tag(path) or "root")]
    parser = _parser(("start", "end") if starts else ("end",), wanted)
    held_bytes, held_tags, is_whole = 0, 0, False
    for chunk in read_chunks(path):
        held_bytes, held_tags = held_bytes + len(chunk), held_tags + chunk.count(b"<")
        _check(path, chunk, held_bytes, held_tags)
        with suppress(etree.XMLSyntaxError):  # it is in the log too
            parser.feed(chunk)
        errors = parser.feed_error_log.filter_from_fatals()
        fault = next((each for each in errors if each.type_name not in _HARMLESS), None)
        for event, element in parser.read_events():
            if fault and element.sourceline >= fault.line:
                break
            is_whole = event == "end" and element.getparent() is None
            if (name := element.tag.rpartition("}")[2]) in tags:
                yield (name if event == "end" else f"<{name}"), element
            if event == "end":
                _discard(element)
                held_bytes = held_tags = 0
        if fault:
            cause = (
                f"the XML is broken at line {fault.line} ({' '.join(fault.message.split())[:80]})"
            )
            in_declaration = fault.line == 1 and fault.column < 60
            raise InputError(cause, file=path, remedy=_ENCODING if in_declaration else _AGAIN)
    if not is_whole and any(each.type_name == _HARMLESS[0] for each in parser.feed_error_log):
        raise InputError("is cut short, or is not in its encoding", file=path, remedy=_ENCODING)
    if not is_whole:
        raise InputError("is cut short", file=path, remedy=_AGAIN)


def _parser(events: tuple[str, ...], tags: list[str] | None = None) -> Any:
    return etree.XMLPullParser(
        events=events,
        tag=tags,
        recover=True,  # from what is harmless; the log has the rest
        resolve_entities=False,
        no_network=True,
        huge_tree=True,  # one profile spectrum can pass libxml2's 10 MB for a text
        remove_comments=True,
        remove_pis=True,
        collect_ids=False,
    )


def _check(path: AnyPath, chunk: bytes, held_bytes: int, held_tags: int) -> None:
    if b"<!ENTITY" in chunk.replace(b"\0", b""):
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


def _discard(element: Element) -> None:
    element.clear(keep_tail=True)
    if (parent := element.getparent()) is not None:
        while element.getprevious() is not None:
            del parent[0]
