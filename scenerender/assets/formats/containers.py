"""The XML and the zip archives that mesh formats are made of, read in memory and within the limits."""

import io
import zipfile
import zlib
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from lxml import etree
from numpy.typing import NDArray

from scenerender.assets.formats.reading import Warn, refuse
from scenerender.assets.formats.tokens import parse_number, with_commas_resolved
from scenerender.assets.image_files import opened, pixels_of
from scenerender.assets.images import Image
from scenerender.core import limits
from scenerender.core.arrays import Floats
from scenerender.core.encoding import decode
from scenerender.core.errors import BadFileError
from scenerender.scene.io.xml_syntax import Element, parse_xml


def read_xml(data: bytes) -> Element:
    """The root element. As in a scene, no entity is expanded and nothing is fetched; but a text may be very long."""
    return parse_xml(decode(data).rstrip("\0"), has_long_texts=True)


def local_name(element: Element) -> str:
    """Its tag without the namespace, or nothing for a comment."""
    return etree.QName(element).localname if isinstance(element.tag, str) else ""


def embedded_image(name: str, data: bytes, warn: Warn) -> Image | None:
    try:
        with opened(io.BytesIO(data)) as picture:
            return Image(name, pixels_of(picture))
    except BadFileError as error:
        warn(f"{name} is ignored: {error}")
        return None


class Archive:
    """A zip file, which is never unpacked to disk. Its members are found in any letter case."""

    def __init__(self, path: Path) -> None:
        try:
            self._zip = zipfile.ZipFile(io.BytesIO(path.read_bytes()))
        except (zipfile.BadZipFile, ValueError, NotImplementedError) as error:
            raise BadFileError(f"it is not a sound zip archive: {error}") from None
        self._members = {_folded(member.filename): member for member in self._zip.infolist()}
        if sum(member.file_size for member in self._zip.infolist()) > limits.UNPACKED_BYTES:
            raise BadFileError(f"it is too large unpacked; the limit is {limits.UNPACKED_BYTES:,} bytes")

    def __contains__(self, name: str) -> bool:
        return _folded(name) in self._members

    def read(self, name: str) -> bytes:
        if name not in self:
            raise BadFileError(f"the archive has no {name}")
        member = self._members[_folded(name)]
        try:
            with self._zip.open(member) as stream:
                return stream.read(member.file_size + 1)  # so that a false size cannot get round the limit
        except (zipfile.BadZipFile, zlib.error, EOFError, OSError, ValueError, RuntimeError) as error:
            raise BadFileError(f"{name} cannot be unpacked: {error}") from None


def _folded(name: str) -> str:
    return name.replace("\\", "/").lstrip("/").casefold()


def numbers_in(element: Element | None, attribute: str, default: Sequence[float], warn: Warn = refuse) -> Floats:
    """An attribute's numbers, which must be finite and as many as the default's. `warn` hears of any more."""
    if element is None or not (text := element.get(attribute, "").strip()):
        return np.array(default, float)
    found = [parse_number(word.encode()) for word in with_commas_resolved(text).replace(",", " ").split()]
    if len(found) > len(default) and warn is not refuse:
        warn(f"line {element.sourceline}: the numbers of {attribute} after the first {len(default)} are ignored")
        del found[len(default) :]
    if len(found) != len(default) or not all(each is not None and abs(each) <= limits.MAGNITUDE for each in found):
        wanted = "a finite number" if len(default) == 1 else f"{len(default)} finite numbers"
        raise BadFileError(f"{attribute} must be {wanted}, not {text[:60]!r}", element.sourceline)
    return np.array(found, float)


def column(parent: Element, tag: str, attribute: str, kind: type = float) -> NDArray[Any]:
    """One number from each of the children that have this tag, in any namespace."""
    children = list(parent.iterchildren(f"{{*}}{tag}"))
    try:
        return np.fromiter((kind(child.get(attribute)) for child in children), kind, len(children))
    except (TypeError, ValueError, OverflowError):
        for child in children:
            try:
                np.array(kind(child.get(attribute)), kind)
            except (TypeError, ValueError, OverflowError):
                raise BadFileError(f"a {tag} needs a number as its {attribute}", child.sourceline) from None
        raise
