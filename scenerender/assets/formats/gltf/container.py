"""From a .gltf or .glb file to its document, and to the bytes that the document refers to."""

import base64
import json
import re
import struct
from pathlib import Path
from urllib.parse import unquote, unquote_to_bytes

from scenerender.assets.formats.gltf.compression import decode_meshopt
from scenerender.assets.formats.gltf.document import Span, item, within
from scenerender.assets.formats.gltf.parsing import parse, require_version
from scenerender.assets.formats.reading import ReadContext
from scenerender.core.errors import BadFileError

_FROM_URL_SAFE = bytes.maketrans(b"-_", b"+/")
_LINK = re.compile(rb'"uri"\s*:\s*("(?!data:)(?:[^"\\]|\\.)*+")')
_GLB_HEADER = struct.Struct("<4sII")
_CHUNK_HEADER = struct.Struct("<I4s")
_URL = re.compile(r"[a-z][a-z0-9+.-]+://|//|\\\\", re.IGNORECASE)


class Container:
    """A file's document and buffers. Buffers are read and decompressed once each, when they are first needed."""

    def __init__(self, path: Path, context: ReadContext) -> None:
        self.path = path
        self._context = context
        self._warned: set[str] = set()
        self._buffers: dict[int, memoryview] = {}
        self._views: dict[int, memoryview] = {}
        data = _read(path)
        text, self._binary_chunk = _chunks(memoryview(data)) if data.startswith(b"glTF") else (data, None)
        self.document = parse(text, self.warn)

    def warn(self, message: str) -> None:
        if message not in self._warned:
            self._warned.add(message)
            self._context.warn(f"{self.path.name}: {message}")

    def view(self, index: int) -> memoryview:
        if index not in self._views:
            view = item(self.document.buffer_views, index, "bufferViews")
            with within(f"bufferViews[{index}]"):
                packed = view.meshopt
                self._views[index] = decode_meshopt(self._span(packed), packed) if packed else self._span(view)
        return self._views[index]

    def linked(self, uri: str) -> bytes | None:
        """The bytes at a URI, or None for a file that cannot be found, which has then been warned of."""
        if uri[:5].lower() == "data:":
            return _embedded(uri)
        if _URL.match(uri):
            raise BadFileError(f'"{uri}" is a URL, and only local files are read')
        name = unquote(uri)
        if not name or re.search(r"[\0\ud800-\udfff]", name):
            raise BadFileError(f"{uri!r} is not the name of a file")
        found = self._context.find(name, self.path)
        return None if found is None else _read(found)

    def _span(self, span: Span) -> memoryview:
        data, end = self._buffer(span.buffer), span.byte_offset + span.byte_length
        if end > len(data):
            raise BadFileError(f"it ends at byte {end:,} of buffers[{span.buffer}], which has {len(data):,}")
        return data[span.byte_offset : end]

    def _buffer(self, index: int) -> memoryview:
        if index not in self._buffers:
            uri = item(self.document.buffers, index, "buffers").uri
            with within(f"buffers[{index}]"):
                data = self.linked(uri) if uri else self._binary_chunk
                if data is None:
                    raise BadFileError(
                        f'it needs "{unquote(uri)}", which cannot be found'
                        if uri
                        else "it has no uri, and the file has no binary chunk"
                    )
            self._buffers[index] = memoryview(data)
        return self._buffers[index]


def _read(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise BadFileError(f"cannot read {path.name}: {error.strerror}") from None


def _embedded(uri: str) -> bytes:
    header, _, payload = uri.partition(",")
    try:
        data = unquote_to_bytes(payload)
        if not header.lower().endswith(";base64"):
            return data
        # Either alphabet may be used. Padding is often left off, and too much does no harm.
        return base64.b64decode(data.translate(_FROM_URL_SAFE) + b"==")
    except ValueError:
        raise BadFileError("its data URI is not valid base64") from None


def _chunks(data: memoryview) -> tuple[bytes, memoryview | None]:
    """A GLB's JSON and its binary chunk. Chunks of other types are for extensions."""
    if len(data) >= _GLB_HEADER.size:
        require_version(_GLB_HEADER.unpack_from(data)[1])
    chunks: dict[bytes, memoryview] = {}
    start = _GLB_HEADER.size
    while start + _CHUNK_HEADER.size <= len(data):
        size, kind = _CHUNK_HEADER.unpack_from(data, start)
        start += _CHUNK_HEADER.size
        if kind == b"JSON" and start + size > len(data):
            raise BadFileError("the file ends in the middle of its JSON chunk")
        chunks.setdefault(kind, data[start : start + size])
        start += size
    if b"JSON" not in chunks:
        raise BadFileError("this GLB file has no JSON chunk")
    return bytes(chunks[b"JSON"]).rstrip(b"\0"), chunks.get(b"BIN\0")


def linked_names(path: Path) -> list[str]:
    """Every URI that is not data. They are picked from the text, so that a large document need not be parsed."""
    with path.open("rb") as file:
        head = file.read(20)
        # A GLB's first chunk is its JSON.
        text = file.read(int.from_bytes(head[12:16], "little")) if head.startswith(b"glTF") else head + file.read()
    return [unquote(json.loads(quoted)) for quoted in _LINK.findall(text)]
