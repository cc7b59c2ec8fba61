"""From an STL file's solids to flat-faced meshes."""

import re
from collections.abc import Callable
from pathlib import Path

import numpy as np

from scenerender.assets.formats.stl.binary import fits_its_count, read_binary
from scenerender.assets.formats.stl.solid import Solid
from scenerender.assets.formats.stl.text import read_solids
from scenerender.assets.mesh_file import FileNode, MeshFile, Part
from scenerender.assets.reading import ReadContext
from scenerender.core.arrays import Floats, dot, length, unit
from scenerender.core.encoding import decode
from scenerender.core.errors import BadFileError
from scenerender.geometry.duplicates import first_equal, numbered
from scenerender.geometry.mesh import Mesh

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
        areas = [_area_vectors(solid.corners) for solid in solids]
        if any(map(_opposes_its_normals, solids, areas)):
            warn("some facets' normals point against the order of their corners; the order decides the front")
    meshes = list(map(_flat_mesh, solids, areas))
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


def _area_vectors(corners: Floats) -> Floats:
    return np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])


def _opposes_its_normals(solid: Solid, areas: Floats) -> bool:
    sizes = length(areas)
    is_opposed = dot(solid.normals, areas) < -0.5 * sizes * length(solid.normals)
    return bool(sizes[is_opposed].sum() > _OPPOSED_SHARE * sizes.sum())


def _flat_mesh(solid: Solid, areas: Floats) -> Mesh:
    """Corners share a vertex where they agree in position, normal and colour."""
    normals, positions = unit(areas, (0, 1, 0)), solid.corners.reshape(-1, 3)
    kinds = first_equal(normals) if solid.colors is None else first_equal(normals, solid.colors)
    # Only facets that are like some other can share a vertex, and in a scan there are hardly any.
    alike = np.flatnonzero((np.bincount(kinds)[kinds] > 1).repeat(3))
    firsts = np.arange(len(positions))
    firsts[alike] = alike[first_equal(positions[alike], kinds[alike // 3])]
    kept, places = numbered(firsts)
    facets = kept // 3
    return Mesh(
        positions.take(kept, 0),
        normals.take(facets, 0),
        np.zeros((len(kept), 2)),
        places.reshape(-1, 3),
        None if solid.colors is None else solid.colors[facets],
        has_uvs=False,
    )
