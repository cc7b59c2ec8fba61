"""From an STL file's solids to flat-faced meshes."""

import re
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np

from scenerender.assets.formats.stl.binary import fits_its_count, read_binary
from scenerender.assets.formats.stl.solid import Solid
from scenerender.assets.formats.stl.text import read_solids
from scenerender.assets.mesh_file import FileNode, MeshFile, Part
from scenerender.assets.reading import ReadContext
from scenerender.core.arrays import chunks, dot, length, unit
from scenerender.core.encoding import decode
from scenerender.core.errors import BadFileError
from scenerender.geometry.assembly import MANY_FACETS, facets
from scenerender.geometry.duplicates import first_equal, numbered
from scenerender.geometry.mesh import Mesh, corner_areas, no_uvs

_HEAD_BYTES = 2048
_TEXT_FACET = re.compile(r"outer\s+loop\s+vertex\s", re.I)
# Slivers have unreliable normals, so a little of the area may disagree with the file without a warning.
_OPPOSED_SHARE = 0.01


def read(path: Path, context: ReadContext) -> MeshFile:
    def warn(message: str) -> None:
        context.warn(f"{path.name}: {message}")

    # Stated normals may be anything, signalling NaNs included.
    with np.errstate(invalid="ignore", over="ignore"):
        solids = [solid for solid in _read_solids(path, warn) if len(solid.corners)]
        if not solids:
            raise BadFileError("the file has no triangles")
        if any(map(_opposes_its_normals, solids)):
            warn("some facets' normals point against the order of their corners; the order decides the front")
    meshes = list(map(_flat_mesh, solids))
    nodes = [FileNode(solid.name or path.stem, -1, np.eye(4)) for solid in solids]
    materials = [solid.material for solid in solids]
    return MeshFile(nodes, [Part(mesh, node) for node, mesh in enumerate(meshes)], lambda: materials)


def _read_solids(path: Path, warn: Callable[[str], None]) -> list[Solid]:
    with path.open("rb") as file:
        head = file.read(_HEAD_BYTES)
    if not head:
        raise BadFileError("the file is empty")
    # A binary file's title may say anything, even "solid", but its count and its numbers hold zero bytes.
    text = decode(head)
    is_text = _TEXT_FACET.search(text) or "\0" not in text
    if is_text and not fits_its_count(head, path.stat().st_size):
        return read_solids(decode(path.read_bytes()).replace("\0", " ").encode(), warn)
    return [read_binary(path, head, warn)]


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
        return replace(facets(solid.corners.reshape(-1, 3)), colors=colors)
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
