"""From a 3MF package's build to a MeshFile."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import NamedTuple
from urllib.parse import unquote

import numpy as np

from scenerender.assets.formats.building import FileBuilder, ReadMaterial, upright_in_metres
from scenerender.assets.formats.containers import Archive, column, local_name, numbers_in, read_xml
from scenerender.assets.formats.polygons import Indexed, Polygons
from scenerender.assets.formats.reading import ReadContext, listed, warn_about
from scenerender.assets.formats.three_mf.properties import Properties
from scenerender.assets.mesh_file import MeshFile
from scenerender.core import limits
from scenerender.core.arrays import Floats, Ints
from scenerender.core.errors import BadFileError
from scenerender.geometry.mesh import Mesh
from scenerender.scene.io.xml_syntax import Element

_METRES = {"micron": 1e-6, "millimeter": 1e-3, "centimeter": 1e-2, "inch": 0.0254, "foot": 0.3048, "meter": 1.0}
_USUAL_ROOT = "/3D/3dmodel.model"
_PATH = "{http://schemas.microsoft.com/3dmanufacturing/production/2015/06}path"
_NO_TRANSFORM = 1, 0, 0, 0, 1, 0, 0, 0, 1, 0, 0, 0
_UNDRAWN = {"beamlattice": "beam lattices", "booleanshape": "boolean shapes", "displacementmesh": "displaced meshes"}


class _ModelPart(NamedTuple):
    """One XML file of the package."""

    root: Element
    resources: dict[str, Element]  # by id
    properties: Properties


def read(path: Path, context: ReadContext) -> MeshFile:
    return _Package(path, context).read()


@contextmanager
def _within(name: str) -> Iterator[None]:
    """A fault's line is one of a file inside the archive."""
    try:
        yield
    except (ValueError, OverflowError) as error:
        line = f":{error.line}" if isinstance(error, BadFileError) and error.line else ""
        raise BadFileError(f"{name.lstrip('/')}{line}: {error}") from None


class _Package:
    def __init__(self, path: Path, context: ReadContext) -> None:
        self._archive, self._warn, self._crease_angle = Archive(path), warn_about(path, context), context.crease_angle
        self._builder = FileBuilder()
        self._part, self._meshes = cache(self._read_part), cache(self._read_meshes)

    def read(self) -> MeshFile:
        name = self._root_name()
        root = self._part(name).root
        if (unit := root.get("unit", "millimeter")) not in _METRES:
            raise BadFileError(f"its unit must be one of {', '.join(_METRES)}, not {unit[:40]!r}")
        top = self._builder.add_node("", matrix=upright_in_metres("y", _METRES[unit]))
        for item in root.iterfind("{*}build/{*}item"):
            self._add(item, name, top, depth=0)
        return self._builder.finished()

    def _root_name(self) -> str:
        with _within(name := "_rels/.rels"):
            links = read_xml(self._archive.read(name)).iterchildren("{*}*") if name in self._archive else ()
        return next(
            (unquote(link.get("Target", "")) for link in links if link.get("Type", "").endswith("/3dmodel")),
            _USUAL_ROOT,
        )

    def _read_part(self, name: str) -> _ModelPart:
        data = self._archive.read(name)
        with _within(name):
            root = read_xml(data)
        if undrawn := {_UNDRAWN[local_name(each)] for each in root.iter(*(f"{{*}}{tag}" for tag in _UNDRAWN))}:
            self._warn(f"{listed(sorted(undrawn))} are not drawn")
        if b"paint_color=" in data or b"mmu_segmentation=" in data:
            self._warn("the colours that were painted on in a slicer are ignored")
        resources = {each.get("id"): each for each in root.iterfind("{*}resources/{*}*")}
        return _ModelPart(root, resources, Properties(resources, self._archive, self._warn))

    def _add(self, reference: Element, within: str, parent: int, depth: int) -> None:
        """Adds the object that a build's item or an object's component refers to."""
        name, number = unquote(reference.get(_PATH, "")) or within, reference.get("objectid")
        found = self._part(name).resources.get(number)
        with _within(within):
            if found is None:
                raise BadFileError(f"there is no object {number}", reference.sourceline)
            if depth > limits.NESTING:
                raise BadFileError(f"object {number} holds itself, or is nested too deeply", reference.sourceline)
            node = self._builder.add_node(
                found.get("name") or ("" if depth else f"object {number}"), parent, _transform(reference)
            )
        for mesh, material in self._meshes(name, number):
            self._builder.add_part(mesh, node, material)
        for component in found.iterfind("{*}components/{*}component"):
            self._add(component, name, node, depth + 1)

    def _read_meshes(self, name: str, number: str) -> list[tuple[Mesh, ReadMaterial]]:
        part = self._part(name)
        owner = part.resources[number]
        vertices, triangles = owner.find("{*}mesh/{*}vertices"), owner.find("{*}mesh/{*}triangles")
        if vertices is None or triangles is None:
            return []
        meshes = []
        with _within(name):
            positions = np.column_stack([column(vertices, "vertex", axis) for axis in "xyz"])
            corners = np.column_stack([column(triangles, "triangle", f"v{n}", int) for n in "123"])
            for group, rows, indices in _property_groups(owner, triangles, len(corners)):
                attributes, labels, materials = part.properties.of_corners(group, indices)
                polygons = Polygons(np.full(len(indices), 3), Indexed(positions, corners[rows].ravel()), **attributes)
                found = polygons.meshes(self._warn, self._crease_angle, labels)
                meshes += [(mesh, materials[label]) for label, mesh in found.items()]
        return meshes


def _property_groups(owner: Element, triangles: Element, count: int) -> Iterator[tuple[str, Ints, Ints]]:
    """Each group's id, its triangles, and their corners' indices into it. The object's own are the default."""
    usual_group, usual_index = owner.get("pid", ""), owner.get("pindex", "0")
    if not triangles.xpath("boolean(*/@p1)"):
        yield usual_group, np.arange(count), np.full((count, 3), int(usual_index))
        return
    groups, indices = [], []
    for triangle in triangles.iterchildren("{*}triangle"):
        first = triangle.get("p1")
        groups.append(usual_group if first is None else triangle.get("pid", usual_group))
        indices.append(
            (usual_index,) * 3 if first is None else (first, triangle.get("p2", first), triangle.get("p3", first))
        )
    names, of_triangle = np.unique(groups, return_inverse=True)
    table = np.array(indices, np.int64)
    for label, group in enumerate(names.tolist()):
        yield group, (rows := np.flatnonzero(of_triangle == label)), table[rows]


def _transform(reference: Element) -> Floats:
    """3MF writes the matrix that multiplies a row."""
    columns = numbers_in(reference, "transform", _NO_TRANSFORM).reshape(4, 3)
    return np.vstack([columns.T, (0, 0, 0, 1)])
