"""STL, as text or binary, read as flat-faced meshes.

Binary files may keep a colour in each facet's spare 16 bits, as VisCAM, SolidView and Materialise Magics do. In text,
exporters vary the keywords, so a facet is taken to be any run of vertices.
"""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from scenerender.assets.formats.reading import (
    ReadContext,
    Warn,
    finite_elements,
    finite_vertices,
    listed_words,
    refuse_too_many,
    warn_about,
)
from scenerender.assets.formats.tokens import Words, parse_numbers, split_words
from scenerender.assets.materials import WHITE, LoadedMaterial, from_base_color
from scenerender.assets.mesh_file import FileNode, MeshFile, Part
from scenerender.core import limits
from scenerender.core.arrays import Floats, Ints, Mask, chunks, dot, length, unit
from scenerender.core.encoding import decode
from scenerender.core.errors import BadFileError
from scenerender.geometry.assembly import MANY_FACETS, triangulate
from scenerender.geometry.assembly import facets as unshared_facets
from scenerender.geometry.mesh import Mesh, corner_areas, first_equal, no_uvs, numbered

_HEAD_BYTES = 2048
_TEXT_FACET = re.compile(r"outer\s+loop\s+vertex\s", re.I)
# Slivers have unreliable normals, so a little of the area may disagree with the file without a warning.
_OPPOSED_SHARE = 0.01

_TITLE_BYTES, _HEADER_BYTES = 80, 84
_FACET = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("attribute", "<u2")])
_FLAG = 1 << 15
_MAGICS_COLOR = re.compile(rb"COLOR=(.{4})", re.S)
_MAGICS_MATERIAL = re.compile(rb",MATERIAL=(.{12})", re.S)
_MAGICS_SHININESS = 32  # the header gives a highlight's colour, but not its size

# Also matches the end of "endsolid". A name runs to the end of its line, unless the facets are on that line too.
_SOLID = re.compile(rb"solid(.*?)(?=facet\s+normal|$)", re.M)
_KEYWORDS = {b"facet", b"normal", b"outer", b"loop", b"endloop", b"endfacet", b"end"}
_XYZ = np.arange(1, 4)
_NORMAL_TO_VERTEX = 6  # words, in "normal x y z outer loop vertex"


class Solid(NamedTuple):
    name: str
    corners: Floats  # three positions for each facet
    normals: Floats  # as the file states them, which is often as zero
    colors: Floats | None = None  # one for each facet
    material: LoadedMaterial = LoadedMaterial()


def read(path: Path, context: ReadContext) -> MeshFile:
    warn = warn_about(path, context)
    # Stated normals may be anything, signalling NaNs included.
    with np.errstate(invalid="ignore", over="ignore"):
        solids = [solid for solid in _read_solids(path, warn) if len(solid.corners)]
        if not solids:
            raise BadFileError("the file has no triangles")
        solids = _finite_solids(solids, warn)
        if any(map(_opposes_its_normals, solids)):
            warn("some facets' normals point against the order of their corners; the order decides the front")
    meshes = list(map(_flat_mesh, solids))
    nodes = [FileNode(solid.name or path.stem, -1, np.eye(4)) for solid in solids]
    materials = [solid.material for solid in solids]
    return MeshFile(nodes, [Part(mesh, node) for node, mesh in enumerate(meshes)], lambda: materials)


def _read_solids(path: Path, warn: Warn) -> list[Solid]:
    with path.open("rb") as file:
        head = file.read(_HEAD_BYTES)
    if not head:
        raise BadFileError("the file is empty")
    # A binary file's title may say anything, even "solid", but its count and its numbers hold zero bytes.
    text = decode(head)
    is_text = _TEXT_FACET.search(text) or "\0" not in text
    if is_text and not _fits_its_count(head, path.stat().st_size):
        return _read_text_solids(decode(path.read_bytes()).replace("\0", " ").encode(), warn)
    return [_read_binary(path, head, warn)]


def _finite_solids(solids: list[Solid], warn: Warn) -> list[Solid]:
    """The solids less their facets that have a corner that is not finite."""
    if all(finite_vertices(solid.corners.reshape(-1, 3)) is None for solid in solids):
        return solids
    kept = finite_elements(np.vstack([np.isfinite(solid.corners).all(2) for solid in solids]), warn)
    masks = np.split(kept, np.cumsum([len(solid.corners) for solid in solids[:-1]], dtype=int))
    return [
        Solid(name, corners[mask], normals[mask], None if colors is None else colors[mask], material)
        for (name, corners, normals, colors, material), mask in zip(solids, masks, strict=True)
        if mask.any()
    ]


def _opposes_its_normals(solid: Solid) -> bool:
    opposed = total = 0.0
    for rows in chunks(len(solid.corners)):
        areas, stated = corner_areas(solid.corners[rows]), solid.normals[rows].astype(float, order="F")
        sizes = length(areas)
        opposed += sizes[dot(stated, areas) < -0.5 * sizes * length(stated)].sum()
        total += sizes.sum()
    return bool(opposed > _OPPOSED_SHARE * total)


def _flat_mesh(solid: Solid) -> Mesh:
    """Unless there are very many, corners share a vertex where they agree in position, normal and colour."""
    if len(solid.corners) >= MANY_FACETS:
        colors = None if solid.colors is None else solid.colors.astype(np.float32).repeat(3, 0)
        return replace(unshared_facets(solid.corners.reshape(-1, 3)), colors=colors)
    normals, positions = unit(corner_areas(solid.corners), (0, 1, 0)), solid.corners.reshape(-1, 3).astype(float)
    kinds = first_equal(normals) if solid.colors is None else first_equal(normals, solid.colors)
    # Only facets that are like some other can share a vertex, and in a scan there are hardly any.
    alike = np.flatnonzero((np.bincount(kinds)[kinds] > 1).repeat(3))
    firsts = np.arange(len(positions))
    firsts[alike] = alike[first_equal(positions[alike], kinds[alike // 3])]
    kept, places = numbered(firsts)
    owners = kept // 3
    return Mesh(
        positions.take(kept, 0),
        normals.take(owners, 0),
        no_uvs(len(kept)),
        places.reshape(-1, 3),
        None if solid.colors is None else solid.colors[owners],
        has_uvs=False,
    )


def _fits_its_count(head: bytes, size: int) -> bool:
    return size == _HEADER_BYTES + _FACET.itemsize * _stated_count(head)


def _read_binary(path: Path, head: bytes, warn: Warn) -> Solid:
    facets = _read_facets(path, head, warn)
    corners = np.ascontiguousarray(facets["corners"])
    colors, material = _colors(head[:_TITLE_BYTES], facets["attribute"])
    return Solid("", corners, facets["normal"], colors, material)


def _stated_count(head: bytes) -> int:
    return int.from_bytes(head[_TITLE_BYTES:_HEADER_BYTES], "little")


def _read_facets(path: Path, head: bytes, warn: Warn) -> NDArray[Any]:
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
    """The facets' colours and the material. The two conventions differ in the channels' order and in the top bit."""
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
        return LoadedMaterial(
            diffuse=diffuse, ambient=ambient, specular=specular, shininess=_MAGICS_SHININESS, opacity=opacity
        )
    return from_base_color([byte / 255 for byte in rgba[:3]])._replace(opacity=opacity)


def _read_text_solids(text: bytes, warn: Warn) -> list[Solid]:
    """The solids of an ASCII STL file that have facets."""
    lower = text.lower()
    if not re.search(rb"solid|facet", lower):
        raise BadFileError('this is not an STL file: it is text, with no "solid" or "facet" in it')
    refuse_too_many(lower.count(b"vertex") // 3)
    solids = []
    unknown: set[bytes] = set()
    for name, body, line in _sections(text, lower):
        if b"facet" not in body and b"loop" not in body:  # such as a note before or after a solid
            unknown |= set(body.split()) - _KEYWORDS
            continue
        spaced = body.replace(b"vertex", b"vertex ")  # a number of fixed width may touch the keyword
        found = [facets for block in split_words(spaced, line, b"endfacet") if (facets := _facets(block, unknown))]
        if found:
            corners, normals = map(np.concatenate, zip(*found, strict=True))
            solids.append(Solid(name, corners, normals))
    if words := sorted(word.decode(errors="replace") for word in unknown if word[:1].isalpha()):
        warn(f"these words are ignored: {listed_words(words)}")
    if solids and lower.rfind(b"solid") < lower.rfind(b"endloop"):
        warn('it does not end with "endsolid", so it may have been cut short')
    return solids


def _sections(text: bytes, lower: bytes) -> Iterator[tuple[str, bytes, int]]:
    """The name, the text and the first line of each stretch between "solid" and "endsolid" lines."""
    name, start, line = "", 0, 1
    for match in _SOLID.finditer(lower):
        yield name, lower[start : match.start()], line
        line += lower.count(b"\n", start, match.end())
        name, start = text[match.start(1) : match.end()].decode(errors="replace").strip(), match.end()
    yield name, lower[start:], line


def _facets(block: Words, unknown: set[bytes]) -> tuple[Floats, Floats] | None:
    """The corners and the stated normal of each triangle. Adds the words that mean nothing here to `unknown`."""
    words, lines = np.array(block.words, object), block.lines
    vertices = np.flatnonzero(words == b"vertex")

    def require(valid: Mask, at: Ints, message: str) -> None:
        if not valid.all():
            raise BadFileError(message, int(lines[at[valid.argmin()]]))

    if not len(vertices):
        unknown |= set(block.words) - _KEYWORDS
        return None
    require(np.diff(vertices, append=len(words)) > 3, vertices, "a vertex must have 3 numbers")
    at = (vertices[:, None] + _XYZ).ravel()
    positions = parse_numbers(words[at].tolist(), lines[at]).reshape(-1, 3)
    finite_vertices(positions, lines[vertices])  # refuses a far one while its line is known
    starts = np.flatnonzero(np.append(True, np.diff(vertices) > 4))
    sizes, firsts = np.diff(starts, append=len(vertices)), vertices[starts]
    require(sizes >= 3, firsts, "a facet must have at least 3 vertices in a row, each of 3 numbers")

    is_read = np.zeros(len(words), bool)
    is_read[at] = is_read[vertices] = True
    keywords = np.maximum(firsts - _NORMAL_TO_VERTEX, 0)
    is_stated = (words[keywords] == b"normal") & (firsts >= _NORMAL_TO_VERTEX)
    at = (keywords[is_stated, None] + _XYZ).ravel()
    normals = np.zeros((len(firsts), 3))
    with suppress(BadFileError):  # normals come from the winding, so a facet can do without
        normals[is_stated] = parse_numbers(words[at].tolist(), lines[at]).reshape(-1, 3)
        is_read[at] = True
    unknown |= set(words[~is_read].tolist()) - _KEYWORDS
    return positions[triangulate(positions, sizes)], normals.repeat(sizes - 2, 0)
