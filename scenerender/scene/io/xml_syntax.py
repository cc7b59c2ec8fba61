"""Parsing XML safely, and finding the line of an element or attribute."""

import re
from collections.abc import Iterable, Iterator
from itertools import accumulate, islice
from typing import Any

from lxml import etree

from scenerender.core import limits
from scenerender.core.errors import BadFileError
from scenerender.scene.diagnostics import syntax_hint

Element = Any  # lxml's stubs type every name and value as str or bytes

# No entity is expanded and nothing is fetched.
PARSER_OPTIONS: dict[str, Any] = {
    "encoding": "utf-8",
    "resolve_entities": False,
    "load_dtd": False,
    "no_network": True,
    "remove_pis": True,
}

_NOT_MARKUP = r"<!--.*?(?:-->|\Z)|<!\[CDATA\[.*?(?:]]>|\Z)|<\?.*?(?:\?>|\Z)"
_INTERNAL_DTD = re.compile(r"""(?:\s|<!--.*?-->|<\?.*?\?>)*+(<!DOCTYPE)(?:[^>\["']|"[^"]*"|'[^']*')*+\[""", re.S)
_START_TAG = re.compile(rf"""{_NOT_MARKUP}|(<[^\s/!?<>](?:[^>"']++|"[^"]*"|'[^']*')*+>)""", re.S)
_TAG_NAME = re.compile(rf"{_NOT_MARKUP}|<([\w:]+)", re.S)
_NOT_OUTLINE = bytes(byte for byte in range(256) if byte not in b"<>\n")
_LAST_EXACT_LINE = 65_534  # libxml2 keeps an element's line in 16 bits


def parse_xml(text: str, *, has_long_texts: bool = False) -> Element:
    """Parses a whole document and gives its root element."""
    try:
        root: Element = etree.fromstring(
            parser_input(text), etree.XMLParser(**PARSER_OPTIONS, huge_tree=has_long_texts)
        )
    except etree.XMLSyntaxError as error:
        raise syntax_error(error, text) from None
    for reference in root.iter(etree.Entity):
        raise BadFileError(f"entities are not supported: {reference.text}", reference.sourceline or 1)
    return root


def parser_input(text: str) -> bytes:
    """The bytes to parse, unless the text alone shows that the document must be refused."""
    if dtd := _INTERNAL_DTD.match(text):
        raise BadFileError("entities and DTDs are not supported; remove the <!DOCTYPE>", line_at(text, dtd.start(1)))
    _refuse_too_many(text, "model", limits.MODELS)
    # XML allows nothing before its declaration; blanking it forgives a leading empty line and keeps the count.
    declaration = re.match(r"\s*<\?xml\s[^>]*>", text)
    body = "\n" * declaration[0].count("\n") + text[declaration.end() :] if declaration else text
    return body.encode(errors="replace")


def syntax_error(error: etree.XMLSyntaxError, text: str) -> BadFileError:
    line = error.lineno or 1
    return BadFileError(_explain(error.msg) + syntax_hint(text, line, error.position[1]), line)


def root_tag(text: str) -> str:
    """The first element's local name, even if the XML is malformed; nothing if the text has no element."""
    first = next((found[1] for found in _TAG_NAME.finditer(text) if found[1]), "")
    return first.rpartition(":")[2]


def line_at(text: str, offset: int) -> int:
    return text.count("\n", 0, offset) + 1


def _refuse_too_many(text: str, tag: str, limit: int) -> None:
    """Refuses too many of an element from the text alone, since the tree would take twenty times the memory."""
    if len(text) <= limit * len(f"<{tag}>") or len(re.findall(f"<[{tag[0]}{tag[0].upper()}]", text)) <= limit:
        return
    found = re.finditer(rf"{_NOT_MARKUP}|(<{tag}[\s/>])", text, re.S | re.I)
    for excess in islice((match for match in found if match[1]), limit, None):
        raise BadFileError(f"too many {tag}s; the limit is {limit:,}", line_at(text, excess.start()))


def _explain(message: str) -> str:
    message = re.sub(r",? line \d+, column \d+$", "", message).strip()
    if "Excessive depth" in message:
        return f"elements are nested too deeply; the limit is {limits.NESTING}"
    if message.startswith("AttValue"):
        return 'not well-formed XML: an attribute\'s value needs quotes, as in x="1"'
    return f"not well-formed XML: {message}"


def _outline(text: str) -> bytes:
    """The text reduced to its line breaks, the < of each start tag, and the > of any tag."""
    markup = re.sub(rf"{_NOT_MARKUP}|<!", lambda found: "\n" * found[0].count("\n"), text, flags=re.S)
    return markup.encode(errors="replace").replace(b"</", b"  ").translate(None, _NOT_OUTLINE)


class Lines:
    """The exact line of each element. lxml gives the last line of a wrapped tag, and only guesses in long files."""

    def __init__(self, text: str, root: Element = None) -> None:
        """Without a `root`, the elements are given to `advance` as they are parsed."""
        self._first_lines: dict[Element, int] = {}
        self._wrapped_tags: dict[Element, str] = {}
        # For the elements still to come. Each is empty if it is not needed.
        self._next_lines: Iterator[int] = iter(())
        self._next_tags: Iterator[str] = iter(())
        outline = _outline(text)
        has_wrapped_tags = b"<\n" in outline
        if has_wrapped_tags or outline.count(b"\n") >= _LAST_EXACT_LINE:
            first, *gaps = map(len, outline.replace(b">", b"").split(b"<"))
            self._next_lines = accumulate(gaps, initial=first + 1)
        if has_wrapped_tags:
            self._next_tags = filter(None, _START_TAG.findall(text))
        if root is not None:
            self.advance(root.iter(etree.Element))

    def advance(self, elements: Iterable[Element]) -> None:
        """Moves on to the document's next elements, and lets go of those before."""
        self._first_lines = dict(zip(elements, self._next_lines, strict=False))
        tagged = zip(self._first_lines, self._next_tags, strict=False)
        self._wrapped_tags = {element: tag for element, tag in tagged if "\n" in tag}

    def of(self, element: Element, attribute: str = "") -> int:
        line: int = self._first_lines.get(element) or element.sourceline
        tag = attribute and self._wrapped_tags.get(element)
        if tag and (found := re.search(rf"(?<=\s){re.escape(attribute)}\s*=", tag)):
            return line + tag.count("\n", 0, found.start())
        return line

    def is_wrapped(self, element: Element) -> bool:
        return element in self._wrapped_tags
