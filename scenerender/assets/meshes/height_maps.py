"""Reading height maps, and displacing shapes and mesh files by them."""

from dataclasses import replace
from functools import cache, partial
from pathlib import Path

import numpy as np

from scenerender.assets.mesh_file import MeshFile, without_materials
from scenerender.assets.meshes.shapes import axes_of, build_shape, is_free
from scenerender.core.arrays import Floats, length
from scenerender.geometry.mesh import Mesh
from scenerender.geometry.tessellation.adaptive import Axis, Surface, mesh_of
from scenerender.geometry.tessellation.displacement import HeightField, subdivide
from scenerender.scene.shapes import Gear, Shape

_LUMA = np.array([0.2126, 0.7152, 0.0722], np.float32)


def read_brightness(path: Path) -> Floats:
    """Reads heights from 0 to 1. They are not colours, so no gamma is undone. Deep greys keep their precision."""
    from scenerender.assets.image_files import is_deep_grey, opened, pixels_of, turned_upright, white_level

    with opened(path) as picture:
        if is_deep_grey(picture):
            grey = turned_upright(np.nan_to_num(np.asarray(picture, np.float32)), picture)
            return np.asarray((grey / white_level(picture, grey)).clip(0, 1))
        pixels = turned_upright(pixels_of(picture), picture)
    return np.asarray(pixels[..., :3] @ _LUMA / 255)


def displaced_shape(shape: Shape, patches: Floats | None, field: HeightField) -> tuple[MeshFile, str]:
    """The displaced shape, and a warning if it needs one."""
    if isinstance(shape, Gear):  # no count of divisions cuts up its faces
        return displaced_file(without_materials(build_shape(shape)), field)
    too_few = [
        f"{name} = {getattr(shape, name)}"
        for name, axis in axes_of(shape, patches, field).items()
        if not is_free(shape, name, field)
        and field.error(axis.texels / getattr(shape, name)) >= field.relief > 0
        and axis.texels > 2 * getattr(shape, name)
    ]
    warning = f"with {' and '.join(too_few)}, this {shape.type} is too coarse to show all of its height map; use auto"
    return without_materials(build_shape(shape, patches, field)), warning if too_few else ""


def displaced_file(file: MeshFile, field: HeightField) -> tuple[MeshFile, str]:
    """The displaced file, and a warning if it needs one. It is subdivided as the view and the image need."""

    @cache  # so that a shared mesh stays shared
    def displaced(mesh: Mesh) -> Mesh:
        corners = mesh.uvs[mesh.triangles] * field.texels
        axis = Axis(0, float(length(corners - np.roll(corners, 1, 1)).max()))
        return mesh_of(Surface(partial(subdivide, mesh), partial(_subdivided_count, mesh), {"divisions": axis}, field))

    mapped = [part.mesh.has_uvs and len(part.mesh.triangles) > 0 and part.rig is None for part in file.parts]
    # Subdividing numbers the triangles afresh, so several objects in one mesh become one.
    parts = [
        part._replace(mesh=displaced(part.mesh), owners=None if part.owners is None else part.owners[:1])
        if ok
        else part
        for part, ok in zip(file.parts, mapped, strict=True)
    ]
    warning = (
        "the height map is ignored where the mesh has no texture coordinates (uvs), no triangles, a skin or morphs"
    )
    if all(mapped):
        is_merged = any(part.owners is not None and len(part.owners) > 1 for part in file.parts)
        warning = "under a height map, objects that share a material count as one part" * is_merged
    return replace(file, parts=parts), warning


def _subdivided_count(mesh: Mesh, divisions: int) -> int:
    return len(mesh.triangles) * divisions**2
