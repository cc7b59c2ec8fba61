"""A Frame's instances as Mitsuba's shapes."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.lib.recfunctions import structured_to_unstructured

from scenerender.core.arrays import Floats, Ints, Mask, dot, label_rows, length, unit
from scenerender.core.color import to_linear
from scenerender.frame.frame import Frame
from scenerender.geometry.matrices import IDENTITY, scaling
from scenerender.geometry.mesh import Mesh, area_vectors, once_per_mesh
from scenerender.geometry.topology import is_closed
from scenerender.pipeline.tessellator import Tessellator
from scenerender.pipeline.view import View
from scenerender.render.path.plugins import Deferred, Plugin, numbers
from scenerender.render.path.surfaces import Surface

# Each shape costs Mitsuba some time, and an instance costs each ray some more. So copies are joined into one mesh if
# they come to no more triangles than this, which is fewer if they may have to be loaded again for each frame.
_MOST_JOINED_AT_REST, _MOST_JOINED_IN_MOTION = 200_000, 20_000
_REFLECTION = scaling((-1, 1, 1))
# In radii: how far behind a glowing face its twin lies, which glows the other way.
_LINING = 1e-3
_NULL = Plugin("null")


@dataclass(frozen=True, eq=False)
class Copies:
    """Instances that have one mesh and one surface."""

    instances: Ints
    mesh: Mesh
    surface: Surface
    matrices: Floats  # to the tracer's space
    scale: float  # of that space
    is_mirrored: bool
    shows_back_faces: bool
    is_catcher: bool
    is_bulb: bool  # it glows round a light or the camera, and must let the light through
    faces_away: bool  # so the camera must see through it
    moves: bool

    @property
    def passes_light(self) -> bool:
        """Whether shadow rays must go through it."""
        return self.is_bulb or self.surface.is_see_through

    def shapes(self, *, is_darkened: bool = False, is_solid: bool = False) -> Iterator[Plugin]:
        """See `Surface.bsdf` for a darkened one. Rays pass straight through a bulb, unless it `is_solid`."""
        surface = self.surface
        emitter, medium = None if is_darkened else surface.emitter, surface.medium(self.scale)
        for has_mirrored_uvs in self._uv_sides:
            bsdf = surface.bsdf(has_mirrored_uvs=bool(has_mirrored_uvs), is_darkened=is_darkened)
            if self.faces_away or (self.is_bulb and not (is_solid or is_darkened)):
                bsdf = _NULL
            yield from self.with_bsdf(bsdf, emitter, medium, has_mirrored_uvs)

    def with_bsdf(
        self,
        bsdf: Plugin,
        emitter: Plugin | None = None,
        medium: Plugin | None = None,
        has_mirrored_uvs: bool | None = None,
    ) -> Iterator[Plugin]:
        surface, color_map = self.surface, self.surface.variant.maps.color
        uv_set = (color_map.uv_set if color_map else 0) if _needs_uvs(surface) else None
        tint = numbers(surface.material["diffuse"]) if surface.colors_vertices else None
        is_linear = "LINEAR_VERTEX_COLORS" in surface.variant.switches

        def mesh(matrices: Floats, is_lined: bool = False) -> Plugin:
            recipe = self.mesh, matrices.tobytes(), uv_set, tint, is_linear, has_mirrored_uvs, is_lined
            # An emitter belongs to one shape.
            own_emitter = emitter and emitter.with_properties(_on=(recipe, bsdf))
            return Plugin("mesh", arrays=Deferred(_arrays, *recipe), bsdf=bsdf, emitter=own_emitter, interior=medium)

        if emitter or self._are_joined:  # Mitsuba has no instances of what glows
            yield mesh(self.matrices, is_lined=bool(emitter) and self.shows_back_faces)
            return
        # An instance must not turn its mesh inside out.
        own = _REFLECTION if self.is_mirrored else IDENTITY
        group = Plugin("shapegroup", mesh=mesh(own[None]))
        yield from (Plugin("instance", group=group, to_world=numbers(matrix)) for matrix in self.matrices @ own)

    @cached_property
    def _are_joined(self) -> bool:
        linear = self.matrices[:, :3, :3]
        if (np.abs(np.linalg.det(linear)) <= 1e-9 * np.abs(linear).max((1, 2)) ** 3).any():
            return True  # an instance's matrix needs an inverse
        triangles = len(self.instances) * len(self.mesh.triangles)
        if self.moves:
            return triangles <= _MOST_JOINED_IN_MOTION
        return len(self.instances) == 1 or triangles <= _MOST_JOINED_AT_REST

    @property
    def _uv_sides(self) -> list[bool | None]:
        """Under a normal map, triangles whose uvs are mirrored are a shape of their own. None stands for them all."""
        if not self.surface.variant.maps.normal:
            return [None]
        return np.unique(_has_mirrored_uvs(self.mesh) ^ self.is_mirrored).tolist()  # type: ignore[no-any-return]


def copies_in(frame: Frame, scale: float) -> list[Copies]:
    """All that has an area and is drawn, made `scale` times as large."""
    geometry, materials = frame.geometry, frame.materials
    kinds, levels = geometry.kinds, _tessellations(frame)
    instances = np.flatnonzero(materials.drawn & (kinds.triangles > 0) & (geometry.radii > 0))
    if not len(instances):
        return []
    is_bulb, faces_away = _bulbs(frame), _facing_away(frame)
    columns = [name for name in materials.table.dtype.names or () if name != "id"]
    traits = kinds.of, levels, geometry.mirrored, materials.reflectivity, materials.is_catcher, is_bulb, faces_away
    labels, firsts = label_rows(
        np.column_stack([structured_to_unstructured(materials.table[columns]), *traits])[instances]
    )
    groups = np.split(instances[np.argsort(labels, kind="stable")], np.cumsum(np.bincount(labels))[:-1])
    found = []
    for first, members in zip(instances[firsts].tolist(), groups, strict=True):
        variant, mesh = kinds.variant_of(first), geometry.lods[kinds.of[first]][int(levels[first])]
        is_linear = "LINEAR_VERTEX_COLORS" in variant.switches
        mean_tint = _tints(mesh, is_linear).mean(0) if variant.vertex_colors else None
        is_shell = variant.translucent and not geometry.shows_back_faces(first) and is_closed(mesh)
        found.append(
            Copies(
                instances=members,
                mesh=mesh,
                surface=Surface(
                    variant, materials.table[first], float(materials.reflectivity[first]), mean_tint, is_shell
                ),
                matrices=scaling((scale,) * 3) @ geometry.matrices[members],
                scale=scale,
                is_mirrored=bool(geometry.mirrored[first]),
                shows_back_faces=geometry.shows_back_faces(first),
                is_catcher=bool(materials.is_catcher[first]),
                is_bulb=bool(is_bulb[first]),
                faces_away=bool(faces_away[first]),
                moves=frame.world.timeline.moves or frame.request.held is not None,
            )
        )
    return found


def _tessellations(frame: Frame) -> Ints:
    tessellator = Tessellator.of(frame, simplifies=False)
    view = View.of_camera(frame.camera, frame.settings.size)
    return tessellator.levels(view) if tessellator else np.zeros(frame.geometry.count, int)


def _bulbs(frame: Frame) -> Mask:
    geometry, materials = frame.geometry, frame.materials
    is_round_one = np.zeros(geometry.count, bool)
    for point in [frame.camera.eye, *(light.position for light in frame.lights if light.is_on)]:
        if point[3]:
            is_round_one |= length(geometry.centres - point[:3]) < geometry.radii
    return np.asarray(is_round_one & materials.table["emissive"].any(1) & ~materials.casts & ~geometry.flat)


def _facing_away(frame: Frame) -> Mask:
    """What has no back, and turns only that to the camera: a wall from outside, or a solid from within."""
    geometry, eye = frame.geometry, frame.camera.eye
    faces_away = geometry.planes @ eye < 0
    for instance in np.flatnonzero(
        ~geometry.flat & (length(geometry.centres - eye[:3]) < geometry.radii * eye[3])
    ).tolist():
        mesh = geometry.mesh_of(instance)
        to_eye = (np.linalg.pinv(geometry.matrices[instance]) @ eye)[:3] - mesh.positions[mesh.triangles[:, 0]]
        is_inside = (dot(area_vectors(mesh.positions, mesh.triangles), to_eye) <= 0).all()
        faces_away[instance] = is_inside and not geometry.shows_back_faces(instance)
    has_back = [variant.sides.double_sided or variant.sides.backed for variant in geometry.kinds.variants]
    return np.asarray(faces_away & ~np.array(has_back, bool)[geometry.kinds.of])


def _needs_uvs(surface: Surface) -> bool:
    return any(surface.variant.maps) or "ANISOTROPIC" in surface.variant.switches


@once_per_mesh
def _has_mirrored_uvs(mesh: Mesh) -> Mask:
    first, second, third = mesh.uvs[mesh.triangles.T]
    along, across = second - first, third - first
    return np.asarray(along[:, 0] * across[:, 1] < along[:, 1] * across[:, 0])


def _tints(mesh: Mesh, is_linear: bool) -> Floats:
    assert mesh.colors is not None
    return mesh.colors[:, :3] if is_linear else to_linear(mesh.colors[:, :3])


def _arrays(
    mesh: Mesh,
    matrices: bytes,
    uv_set: int | None,
    tint: tuple[float, ...] | None,
    is_linear: bool,
    has_mirrored_uvs: bool | None,
    is_lined: bool,
) -> dict[str, Any]:
    """A copy of the mesh under each matrix, all joined, by Mitsuba's names."""
    placed = np.frombuffer(matrices).reshape(-1, 4, 4)
    if has_mirrored_uvs is not None:
        wanted = has_mirrored_uvs ^ (np.linalg.det(placed[0]) < 0)
        mesh = mesh.keeping(mesh.triangles[_has_mirrored_uvs(mesh) == wanted])
    copies = [mesh.transformed(matrix) for matrix in placed]
    parts = [(copy.positions, copy.normals, copy.triangles) for copy in copies]
    if is_lined:
        parts += [
            (copy.positions - unit(copy.normals) * copy.radius * _LINING, -copy.normals, copy.triangles[:, ::-1])
            for copy in copies
        ]
    positions, normals, triangles = map(np.stack, zip(*parts, strict=True))
    arrays = {"vertex_positions": positions, "vertex_normals": normals}
    if uv_set is not None:
        uvs = mesh.second_uvs if uv_set and mesh.second_uvs is not None else mesh.uvs
        arrays["vertex_texcoords"] = np.stack([uvs] * len(parts))
    if tint:
        arrays["vertex_color"] = np.stack([_tints(mesh, is_linear) * tint] * len(parts))
    faces = triangles + len(mesh.positions) * np.arange(len(parts))[:, None, None]
    joined = {name: np.concatenate(values).astype(np.float32) for name, values in arrays.items()}
    return joined | {"faces": np.concatenate(faces).astype(np.uint32)}
