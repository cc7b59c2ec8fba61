"""Binary STL, with the colours that VisCAM, SolidView and Materialise Magics keep in a facet's spare 16 bits."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scenerender.assets.formats.refusals import refuse_too_many, require_finite
from scenerender.assets.formats.stl.solid import Solid
from scenerender.assets.materials import WHITE, LoadedMaterial, from_base_color
from scenerender.core import limits
from scenerender.core.arrays import Floats, Ints, chunks
from scenerender.core.errors import BadFileError

_TITLE_BYTES, _HEADER_BYTES = 80, 84
_FACET = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("attribute", "<u2")])
_FLAG = 1 << 15
_MAGICS_COLOR = re.compile(rb"COLOR=(.{4})", re.S)
_MAGICS_MATERIAL = re.compile(rb",MATERIAL=(.{12})", re.S)
_MAGICS_SHININESS = 32  # the header gives a highlight's colour, but not its size


def fits_its_count(head: bytes, size: int) -> bool:
    return size == _HEADER_BYTES + _FACET.itemsize * _stated_count(head)


def read_binary(path: Path, head: bytes, warn: Callable[[str], None]) -> Solid:
    facets = _read_facets(path, head, warn)
    corners = np.ascontiguousarray(facets["corners"])
    for rows in chunks(len(corners)):
        require_finite(corners[rows].reshape(1, -1))
    colors, material = _colors(head[:_TITLE_BYTES], facets["attribute"])
    return Solid("", corners, facets["normal"], colors, material)


def _stated_count(head: bytes) -> int:
    return int.from_bytes(head[_TITLE_BYTES:_HEADER_BYTES], "little")


def _read_facets(path: Path, head: bytes, warn: Callable[[str], None]) -> NDArray[Any]:
    size, stated = path.stat().st_size, _stated_count(head)
    held, odd_bytes = divmod(size - _HEADER_BYTES, _FACET.itemsize)
    if held < 0:
        raise BadFileError("the file is too short to be an STL file")
    if stated > limits.TRIANGLES and odd_bytes:
        raise BadFileError(f"this is not an STL file: it is not text, and has no room for {stated:,} triangles")
    refuse_too_many(held)
    data = np.fromfile(path, np.uint8)
    facets = np.frombuffer(data, _FACET, held, _HEADER_BYTES)
    # An exporter that streams its facets may never go back to put the count right.
    if 0 < stated < held and (odd_bytes or not _are_facets(facets[stated:])):
        facets = facets[:stated]
    if len(facets) != stated:
        warn(f"its header counts {stated:,} triangles, but it holds {held:,}, which are drawn")
    elif (spare := data[_HEADER_BYTES + facets.nbytes :].tobytes()).strip(b"\0\r\n\x1a "):
        warn(f"{len(spare):,} bytes after the last triangle are ignored")
    return facets


def _are_facets(records: NDArray[Any]) -> bool:
    """Padding has no extent, and text or other data seldom passes for normals that are zero or of length one."""
    sizes = np.linalg.norm(records["normal"].astype(float), axis=1)
    corners = records["corners"]
    return bool(
        ((sizes == 0) | (np.abs(sizes - 1) < 0.01)).all()
        and (np.abs(corners) <= limits.MAGNITUDE).all()
        and (corners != corners[:, :1]).any()
    )


def _colors(title: bytes, attributes: Ints) -> tuple[Floats | None, LoadedMaterial]:
    """The two conventions differ in the order of the channels, and in what the top bit means."""
    is_flagged = attributes >= _FLAG
    if color := _MAGICS_COLOR.search(title):
        material = _magics_material(color[1], title)
        # All zeros is what an exporter that knows nothing of colours writes, and does not mean black.
        has_own, shifts = ~is_flagged & attributes.any(), [0, 5, 10]
    else:
        material, has_own, shifts = LoadedMaterial(), is_flagged, [10, 5, 0]
    if not has_own.any():
        return None, material
    colors = np.where(has_own[:, None], (attributes[:, None] >> shifts & 31) / 31, material.diffuse)
    white = from_base_color(WHITE)
    return colors, material._replace(diffuse=white.diffuse, ambient=white.ambient, vertex_colors=True)


def _magics_material(rgba: bytes, title: bytes) -> LoadedMaterial:
    # Exporters that write only three channels leave the title's padding in place of alpha.
    opacity = 1 if rgba[3] in b"\0 " else rgba[3] / 255
    if found := _MAGICS_MATERIAL.search(title):
        diffuse, specular, ambient = (tuple(byte / 255 for byte in found[1][at : at + 3]) for at in (0, 4, 8))
        return LoadedMaterial(diffuse, ambient, specular, shininess=_MAGICS_SHININESS, opacity=opacity)
    return from_base_color([byte / 255 for byte in rgba[:3]])._replace(opacity=opacity)
