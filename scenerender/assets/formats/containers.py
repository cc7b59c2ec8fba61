"""The XML and the zip archives that mesh formats are made of, read in memory and within the limits."""

import io
import zipfile
import zlib
from pathlib import Path

from lxml import etree

from scenerender.assets.formats.reading import Warn
from scenerender.assets.image_files import opened, pixels_of
from scenerender.assets.images import Image
from scenerender.core import limits
from scenerender.core.encoding import decode
from scenerender.core.errors import BadFileError
from scenerender.scene.io.xml_syntax import Element, parse_xml


def read_xml(data: bytes) -> Element:
    """The root element. As in a scene, no entity is expanded and nothing is fetched; but a text may be very long."""
    return parse_xml(decode(data), has_long_texts=True)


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
