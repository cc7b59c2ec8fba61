"""From a PLY file's tables to parts, one for each kind of primitive, material and texture."""

from collections.abc import Iterator
from functools import cache, partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from scenerender.assets.formats.ply.elements import (
    Primitives,
    Vertices,
    edges,
    faces,
    points,
    read_colors,
    read_materials,
    strips,
)
from scenerender.assets.formats.ply.header import split_header, textures_in
from scenerender.assets.formats.ply.tables import Table, read_tables
from scenerender.assets.formats.reading import ReadContext, listed_words, refuse_too_many, warn_about, without_nan
from scenerender.assets.materials import (
    WHITE,
    LoadedMaterial,
    TextureMap,
    TextureMaps,
    default_material,
    from_base_color,
)
from scenerender.assets.mesh_file import MeshFile, Part
from scenerender.core import limits
from scenerender.core.arrays import Floats, Ints
from scenerender.core.errors import BadFileError
from scenerender.geometry.assembly import assemble
from scenerender.geometry.mesh import Mesh, first_equal, numbered

_NORMALS = ("nx ny nz", "normal_x normal_y normal_z")
_UVS = ("s t", "u v", "texture_u texture_v", "texture_s texture_t")
_NONE = -1  # as the number of a material or a texture
_LONGEST_HEADER = 1 << 20


class _Surface(NamedTuple):
    mesh: Mesh
    material: int
    texture: int


def read(path: Path, context: ReadContext) -> MeshFile:
    # A damaged binary file holds signalling NaNs, which numpy would warn of as it widens them.
    with np.errstate(invalid="ignore"):
        return _Reader(path, context).read()


class _Reader:
    def __init__(self, path: Path, context: ReadContext) -> None:
        self.path, self.context = path, context
        self.warn = cache(warn_about(path, context))
        header, body = split_header(path.read_bytes())
        self.textures, self.untyped = header.textures, header.untyped
        self.tables = read_tables(header, body, self.warn)
        self.vertices = self._read_vertices()
        self.materials = [material for table in self._named("material") for material in read_materials(table)]

    def read(self) -> MeshFile:
        found = [
            *(faces(table, self.vertices, self.warn) for table in self._named("face")),
            *(strips(table, self.vertices) for table in self._named("tristrips")),
        ]
        refuse_too_many(sum(len(primitives.rows) for primitives in found))
        found += [edges(table, self.vertices) for table in self._named("edge")]
        found = [primitives for primitives in found if len(primitives.rows)]
        surfaces = [
            surface
            for primitives in found or [points(self.vertices)]
            for surface in self._surfaces(primitives.finite_only(self.vertices, self.warn))
        ]
        if unused := self.untyped + [name for table in self.tables for name in table.unused()]:
            self.warn(f"these are ignored: {listed_words(unused)}")
        materials = partial(_materials, surfaces, self.materials, self.textures, self.path, self.context)
        return MeshFile([], [Part(surface.mesh) for surface in surfaces], cache(materials))

    def _named(self, name: str) -> list[Table]:
        return [table for table in self.tables if table.name == name]

    def _read_vertices(self) -> Vertices:
        if not (tables := self._named("vertex")):
            raise BadFileError("the file has no vertices")
        positions = tables[0].vectors("x y z")
        if positions is None:
            raise BadFileError("a vertex must have the properties x, y and z")
        is_usable = np.asarray((np.abs(positions) <= limits.MAGNITUDE).all(1))
        is_too_far = ~is_usable
        is_too_far[~is_usable] = np.isfinite(positions[~is_usable]).all(1)
        positions[~is_usable] = np.nan
        return Vertices(tables[0], positions, is_usable, is_too_far)

    def _surfaces(self, primitives: Primitives) -> Iterator[_Surface]:
        """The mesh is parted only once it has its normals, so that no seam shows between textures."""
        mesh = self._mesh(primitives)
        materials = self._choices(primitives, "material_index", len(self.materials), "material")
        textures = self._choices(primitives, "texnumber", len(self.textures), "TextureFile")
        if self.textures and not mesh.has_uvs:
            self.warn(f"textures are ignored where there are no texture coordinates: {listed_words(self.textures)}")
            textures = np.full_like(textures, _NONE)
        elif primitives.uvs is not None:
            has_uvs = ~np.isnan(primitives.uvs.reshape(len(textures), -1)).all(1)
            textures = np.where(has_uvs, textures, _NONE)
        if (materials == materials[0]).all() and (textures == textures[0]).all():
            yield _Surface(mesh, int(materials[0]), int(textures[0]))
            return
        keys = materials * (len(self.textures) + 1) + textures
        order = np.argsort(keys, kind="stable")
        for group in np.split(order, np.flatnonzero(np.diff(keys[order])) + 1):
            yield _Surface(mesh.keeping(mesh.elements[group]), int(materials[group[0]]), int(textures[group[0]]))

    def _mesh(self, primitives: Primitives) -> Mesh:
        table, indices, rows, corner_uvs = primitives
        source, corners = self.vertices.table, indices.shape[1]
        # A face's colour or normal stands in for its vertices'. An edge's own colour comes first.
        own_colors = read_colors(table, self.warn) if corners == 2 else None
        colors = read_colors(source, self.warn) if own_colors is None else None
        if colors is None and own_colors is None:
            own_colors = read_colors(table, self.warn)
        normals = source.vectors(*_NORMALS)
        own_normals = table.vectors(*_NORMALS) if normals is None else None
        uvs = source.vectors(*_UVS) if corner_uvs is None else None

        def at_corners(values: Floats | None) -> Floats | None:
            return None if values is None else values[rows].repeat(corners, 0)

        by_corner = [at_corners(own_normals), corner_uvs, at_corners(own_colors)]
        used, kept, places = _split_vertices(indices, [values for values in by_corner if values is not None])
        normals, uvs, colors = (
            own[kept] if own is not None else None if shared is None else shared[used]
            for own, shared in zip(by_corner, (normals, uvs, colors), strict=True)
        )
        colors = None if colors is None else without_nan(colors, self.warn)
        positions, crease_angle = self.vertices.positions.take(used, 0), self.context.crease_angle
        return assemble(positions, places, normals, uvs, colors, corners=corners, crease_angle=crease_angle)

    def _choices(self, primitives: Primitives, name: str, count: int, what: str) -> Ints:
        """Which of `count` things each primitive takes, by its own property or its first vertex's; else the first."""
        for table, rows in ((primitives.table, primitives.rows), (self.vertices.table, primitives.indices[:, 0])):
            if count and (column := table.vectors(name)) is not None:
                numbers = column[rows, 0]
                if (numbers >= count).any():
                    self.warn(f"a {name} of {numbers[numbers >= count][0]:g} is ignored, as there is no such {what}")
                return np.where((numbers >= 0) & (numbers < count), numbers, _NONE).astype(np.int64)
        if count > 1:
            self.warn(f"only the first {what} is used, as nothing has a {name}")
        return np.broadcast_to(0 if count else _NONE, len(primitives.rows))


def _materials(
    surfaces: list[_Surface], declared: list[LoadedMaterial], textures: list[str], path: Path, context: ReadContext
) -> list[LoadedMaterial]:
    @cache
    def texture(number: int) -> TextureMap | None:
        image = context.image(_texture_name(textures[number], path), path)
        if image and image.profile:
            context.warn(image.profile_warning)
        return TextureMap(image) if image else None

    def material(mesh: Mesh, number: int, texture_number: int) -> LoadedMaterial:
        color_map = None if texture_number == _NONE else texture(texture_number)
        plain = from_base_color(WHITE) if color_map else default_material(mesh)
        found = plain if number == _NONE else declared[number]
        if mesh.colors is not None and (mesh.colors[:, 3:] < 1).any():
            found = found._replace(alpha_mode="blend")
        return found._replace(maps=TextureMaps(color_map), vertex_colors=mesh.colors is not None)

    return [material(*surface) for surface in surfaces]


def _split_vertices(indices: Ints, by_corner: list[Floats]) -> tuple[Ints, Ints, Ints]:
    """The vertices to keep, a corner of each if any values are `by_corner`, and each corner's place among them.

    A vertex is split where its corners differ.
    """
    corners = indices.ravel()
    if by_corner:
        kept, places = numbered(first_equal(corners, *by_corner))
        return corners[kept], kept, places
    is_used = np.zeros(corners.max() + 1, bool)
    is_used[corners] = True
    return np.flatnonzero(is_used), corners[:0], corners if is_used.all() else (np.cumsum(is_used) - 1)[corners]


def linked_names(path: Path) -> list[str]:
    with path.open("rb") as file:
        return [_texture_name(name, path) for name in textures_in(file.read(_LONGEST_HEADER))]


def _texture_name(written: str, path: Path) -> str:
    """MeshLab lets <this> stand for the file's own name."""
    return written.replace("<this>", path.stem)
