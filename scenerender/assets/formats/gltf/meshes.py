"""From a primitive to a Mesh, morphed and skinned as it is at rest."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import count, takewhile
from typing import NamedTuple

import numpy as np

from scenerender.assets.animation import Deformer, Influences, Morphable, Rig, Skin, unit_tangents
from scenerender.assets.formats.gltf.container import Container
from scenerender.assets.formats.gltf.document import Primitive
from scenerender.assets.formats.gltf.primitives import Vertices
from scenerender.assets.formats.reading import require_finite, without_nan
from scenerender.core.arrays import Floats, Ints, length
from scenerender.core.errors import BadFileError
from scenerender.core.limits import MAGNITUDE
from scenerender.geometry.assembly import assemble
from scenerender.geometry.mesh import Mesh

_DEFORMED = ("POSITION", "NORMAL", "TANGENT")


class Pose(NamedTuple):
    """How a node holds its mesh at rest, and what of that is animated."""

    weights: Sequence[float]
    joints: Floats | None  # a matrix for each joint of its skin
    skin: Skin | None  # if the file has animations
    morph_node: int | None  # if an animation sets its weights


def read_primitive(
    container: Container, primitive: Primitive, uv_sets: Sequence[int], pose: Pose
) -> tuple[Mesh, Rig | None]:
    """`uv_sets` are the one or two TEXCOORD_n to keep. There is a rig if an animation may deform the mesh."""
    morphs = pose.morph_node is not None and bool(primitive.targets)
    vertices = Vertices(container, primitive, pose.weights, unmorphed=_DEFORMED if morphs else ())
    deformer = _deformer(vertices, primitive, pose.joints, morphs)
    if morphs:
        for name in sorted({name for target in primitive.targets for name in target}.difference(_DEFORMED)):
            container.warn(f"the morph targets of {name} are not animated, and keep their default weights")
    weights = np.append(pose.weights, np.zeros(len(primitive.targets)))[: len(primitive.targets)]
    positions, normals, tangents, mirrored = deformer.at(weights, pose.joints)
    require_finite(positions)
    elements = vertices.elements[:, ::-1] if mirrored else vertices.elements
    colors = vertices.get("COLOR_0", "VEC3", "VEC4")
    uvs = [_uvs(values) for n in uv_sets if (values := vertices.get(f"TEXCOORD_{n}", "VEC2", "VEC3")) is not None]
    mesh = assemble(
        positions,
        elements,
        normals,
        uvs[0] if uvs else None,
        None if colors is None else without_nan(colors, container.warn).clip(0, 1),
        second_uvs=uvs[-1] if uvs and len(uv_sets) > 1 else None,
        tangents=None if tangents is None else unit_tangents(tangents),
        corners=elements.shape[1],
        crease_angle=0,
    )
    if not morphs and pose.skin is None:
        return mesh, None
    sources: Ints = np.arange(len(positions))
    lacks_normals = deformer.normals is None or not length(deformer.normals.base).all()
    if len(mesh.triangles) and (lacks_normals or len(mesh.positions) > len(positions)):
        mesh, sources = _unshared(mesh), elements.ravel()
    return mesh, Rig(deformer, sources, pose.skin, weights, pose.morph_node if morphs else None)


def _deformer(vertices: Vertices, primitive: Primitive, joints: Floats | None, morphs: bool) -> Deformer:
    def morphable(name: str, base: Floats) -> Morphable:
        return Morphable(base, vertices.targets(name) if morphs else None)

    positions, normals = vertices.read("POSITION", "VEC3"), vertices.get("NORMAL", "VEC3")
    tangents = None if normals is None else vertices.get("TANGENT", "VEC4", "VEC3")
    return Deformer(
        morphable("POSITION", positions),
        None
        if normals is None
        else morphable("NORMAL", np.where(np.isfinite(normals).all(1, keepdims=True), normals, 0)),
        None if tangents is None else morphable("TANGENT", tangents),
        None if joints is None else _influences(vertices, len(joints), primitive),
    )


def _unshared(mesh: Mesh) -> Mesh:
    """Gives each corner its own vertex, since flat faces that share a normal at rest may not once they bend."""
    corners = mesh.triangles.ravel()
    return replace(mesh, triangles=np.arange(len(corners)).reshape(-1, 3), **mesh.attributes_at(corners))


def _uvs(stored: Floats) -> Floats:
    """Moves the origin of uvs from glTF's top left to the bottom left."""
    return np.where(np.abs(stored[:, :2]) <= MAGNITUDE, stored[:, :2], 0) * (1, -1) + (0, 1)


def _influences(vertices: Vertices, joints: int, primitive: Primitive) -> Influences:
    sets = list(takewhile(lambda n: f"JOINTS_{n}" in primitive.attributes, count()))
    indices = np.hstack([vertices.read(f"JOINTS_{n}", "VEC4") for n in sets])
    weights = np.hstack([vertices.read(f"WEIGHTS_{n}", "VEC4") for n in sets])
    indices[weights == 0] = 0  # an unused slot may hold anything
    if not ((indices >= 0) & (indices < joints)).all():
        raise BadFileError(f"JOINTS_0 names a joint beyond the {joints} of its skin")
    weights[~weights.any(1), 0] = 1
    used = weights.any(0)
    return Influences(indices[:, used].astype(np.int32), weights[:, used] / weights.sum(1, keepdims=True))
