"""A COLLADA file's XML: its elements by id, and the numbers in their texts."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from urllib.parse import unquote

import numpy as np
from lxml import etree

from scenerender.assets.formats.containers import read_xml
from scenerender.assets.formats.reading import listed_words
from scenerender.assets.formats.tokens import parse_numbers, with_commas_resolved
from scenerender.core.arrays import Floats
from scenerender.core.errors import BadFileError
from scenerender.scene.io.xml_syntax import Element

_LONG_TEXT = 200  # characters, from which numpy's parser is the faster


class Document:
    """Tags lose their namespace, which differs between versions and which some exporters leave out."""

    def __init__(self, path: Path) -> None:
        self.root = read_xml(path.read_bytes())
        etree.strip_tags(self.root, etree.Comment)  # one would cut a list of numbers short
        # Exporters give one id to elements of different kinds, so the tag is part of the key.
        self._by_id: dict[tuple[str, str], Element] = {}
        for element in self.root.iter():
            element.tag = tag = element.tag.rpartition("}")[2]
            if (name := element.get("id")) is not None:
                self._by_id.setdefault((tag, name), element)
        if self.root.tag != "COLLADA":
            raise fault(self.root, f"it is not COLLADA: its root element is <{self.root.tag[:40]}>")
        self._missing: dict[str, None] = {}

    def find(self, url: str | None, *tags: str) -> Element | None:
        """The element that a URL or a bare id names. Another file is never opened."""
        name = (url or "").strip().removeprefix("#")
        found = (self._by_id.get((tag, spelling)) for tag in tags for spelling in (name, unquote(name)))
        return next((element for element in found if element is not None), None)

    def follow(self, url: str | None, *tags: str) -> Element | None:
        """As `find`, but a broken link is kept for `losses`."""
        if (element := self.find(url, *tags)) is None:
            self._missing[url or '""'] = None
        return element

    def losses(self) -> Iterator[str]:
        """A message about the broken links that were followed since it was last asked."""
        missing, self._missing = list(self._missing), {}
        if missing:
            yield f"what it refers to but does not hold is left out: {listed_words(missing)}"


def fault(element: Element, message: str) -> BadFileError:
    return BadFileError(message, element.sourceline or 0)


def text_at(element: Element, path: str) -> str:
    return (element.findtext(path) or "").strip()


def numbers(element: Element) -> Floats:
    """All the numbers in an element's text, even if they have decimal commas."""
    text = with_commas_resolved(element.text or "").replace(",", " ").replace("\n", " ").strip()
    if len(text) > _LONG_TEXT:
        with suppress(ValueError):
            return np.loadtxt([text], comments=None, ndmin=1)
    words = text.encode().split()
    return parse_numbers(words, np.full(len(words), element.sourceline or 0))


def exact_numbers(element: Element, count: int) -> Floats:
    values = numbers(element)
    if len(values) != count:
        raise fault(element, f"<{element.tag}> should hold {count} numbers, not {len(values):,}")
    return values


def whole_number(element: Element, attribute: str, default: int) -> int:
    text = element.get(attribute, "").strip() or str(default)
    if not (text.isdecimal() and len(text) < 10):
        raise fault(element, f"the {attribute} of <{element.tag}> cannot be {text[:40]!r}")
    return int(text)


def is_double_sided(element: Element) -> bool:
    """Each exporter says so in an <extra> of its own, but they agree on the tag."""
    return any((flag.text or "").strip().lower() in ("1", "true") for flag in element.iter("double_sided"))
