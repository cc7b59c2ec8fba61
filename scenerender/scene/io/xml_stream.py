"""Parsing a scene's XML a little at a time.

A whole tree takes twenty times the memory of its text. A few of the root's children at a time stay in the processor's
cache while they are parsed, read and freed.
"""

import re
from collections.abc import Iterator
from itertools import chain

from lxml import etree

from scenerender.scene.io.xml_syntax import PARSER_OPTIONS, Element, Lines, parse_xml, parser_input, syntax_error

_CHUNK_BYTES = 32_768
_UNKNOWN_ENTITY = re.compile(r"&(?!#|(?:amp|lt|gt|quot|apos);)")
_MARKUP_WITHIN_TEXT = re.compile(rb"<(?:\?|!\[)")  # a processing instruction or a CDATA section


class XmlStream:
    """A document whose root holds only the children that are being read. It refuses what `parse_xml` does."""

    def __init__(self, text: str, root_tag: str) -> None:
        """A document with any other root is parsed whole."""
        # Fed in pieces, lxml would pass over these two faults: an unknown entity, and an id that a freed element had.
        if _UNKNOWN_ENTITY.search(text) or "xml:id" in text:
            parse_xml(text)
        data = parser_input(text)
        self._text = text
        self._chunks = (data[start : start + _CHUNK_BYTES] for start in range(0, len(data), _CHUNK_BYTES))
        # Indentation is half of all nodes. It matters only where it leads up to stray text, whose line it gives.
        self._parser: Element = etree.XMLPullParser(
            ["start"], tag=f"{{*}}{root_tag}", remove_blank_text=not _MARKUP_WITHIN_TEXT.search(data), **PARSER_OPTIONS
        )
        self._is_open = True
        self.root: Element = None
        # The root's own text is whole once a child follows it.
        while self._is_open and (self.root is None or not len(self.root)):
            self._parse_chunk()
        self.lines = Lines(text)
        self.lines.advance([self.root])

    def children(self) -> Iterator[Element]:
        """Each child of the root, whole and with its tail. Once the next is asked for, it may be gone from `lines`."""
        root = self.root
        while len(root):
            while self._is_open and len(root) < 2:
                self._parse_chunk()
            count = len(root) - 1 if self._is_open else len(root)  # the parser may still be in the last
            self.lines.advance(chain.from_iterable(child.iter(etree.Element) for child in root[:count]))
            yield from root[:count]
            # lxml keeps a removed subtree if Python holds any of it, at a cost that is quadratic under a namespace.
            self.lines.advance(())
            root[count - 1].clear()  # the caller still holds this one
            del root[:count]

    def _parse_chunk(self) -> None:
        try:
            if chunk := next(self._chunks, None):
                self._parser.feed(chunk)
            else:
                self._is_open = False
                self.root = self._parser.close()
        except etree.XMLSyntaxError as error:
            raise syntax_error(error, self._text) from None
        for _, element in self._parser.read_events():
            if self.root is None:
                self.root = element.getroottree().getroot()
