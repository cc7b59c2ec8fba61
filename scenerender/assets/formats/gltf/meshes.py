"""From a primitive to a Mesh, morphed and skinned."""

from collections.abc import Sequence
from itertools import count, takewhile

import numpy as np

from scenerender.assets.formats.gltf.container import Container
from scenerender.assets.formats.gltf.document import Primitive
from scenerender.assets.formats.gltf.primitives import Vertices
from scenerender.assets.formats.text_numbers import require_finite
from scenerender.core.arrays import Floats, unit
from scenerender.core.errors import BadFileError
from scenerender.core.limits import MAGNITUDE
from scenerender.geometry.mesh import Mesh, assemble, cofactors


def read_primitive(
    container: Container, primitive: Primitive, uv_sets: Sequence[int], weights: Sequence[float], joints: Floats | None
) -> Mesh:
    """`uv_sets` are the one or two TEXCOORD_n to keep. `joints` has a skin's matrix for each joint."""
    vertices = Vertices(container, primitive, weights)
    positions, elements = vertices.read("POSITION", "VEC3"), vertices.elements
    normals = vertices.get("NORMAL", "VEC3")
    tangents = None if normals is None else vertices.get("TANGENT", "VEC4", "VEC3")
    if joints is not None:
        matrices = _skin_matrices(vertices, joints, primitive)
        linear = matrices[..., :3]
        handedness = np.where(np.linalg.det(linear) < 0, -1.0, 1.0)[:, None]
        positions = _applied(linear, positions) + matrices[..., 3]
        if normals is not None:
            normals = _applied(cofactors(linear), normals) * handedness
        if tangents is not None:
            tangents = np.hstack([_applied(linear, tangents[:, :3]), tangents[:, 3:] * handedness])
        if handedness.mean() < 0:
            elements = elements[:, ::-1]
    require_finite(positions)
    colors = vertices.get("COLOR_0", "VEC3", "VEC4")
    uvs = [_uvs(values) for n in uv_sets if (values := vertices.get(f"TEXCOORD_{n}", "VEC2", "VEC3")) is not None]
    return assemble(
        positions,
        elements,
        normals,
        uvs[0] if uvs else None,
        None if colors is None else np.nan_to_num(colors).clip(0, 1),
        second_uvs=uvs[-1] if uvs and len(uv_sets) > 1 else None,
        tangents=None if tangents is None else _tangents(tangents),
        corners=elements.shape[1],
        crease_angle=0,
    )


def _uvs(stored: Floats) -> Floats:
    """glTF has their origin at the top left."""
    return np.where(np.abs(stored[:, :2]) <= MAGNITUDE, stored[:, :2], 0) * (1, -1) + (0, 1)


def _tangents(stored: Floats) -> Floats:
    finite = np.where(np.isfinite(stored), stored, 0)
    return np.column_stack([unit(finite[:, :3]), np.where((finite[:, 3:] < 0).any(1), -1.0, 1.0)])


def _skin_matrices(vertices: Vertices, joints: Floats, primitive: Primitive) -> Floats:
    """Three rows of four for each vertex: its joints' matrices, blended."""
    sets = list(takewhile(lambda n: f"JOINTS_{n}" in primitive.attributes, count()))
    indices = np.hstack([vertices.read(f"JOINTS_{n}", "VEC4") for n in sets])
    weights = np.hstack([vertices.read(f"WEIGHTS_{n}", "VEC4") for n in sets])
    indices[weights == 0] = 0  # an unused slot may hold anything
    if not ((indices >= 0) & (indices < len(joints))).all():
        raise BadFileError(f"JOINTS_0 names a joint beyond the {len(joints)} of its skin")
    weights[~weights.any(1), 0] = 1
    weights /= weights.sum(1, keepdims=True)
    blended = np.zeros((len(weights), 3, 4))
    for joint, weight in zip(indices.T.astype(int), weights.T, strict=True):
        blended += joints[joint, :3] * weight[:, None, None]
    return blended


def _applied(matrices: Floats, vectors: Floats) -> Floats:
    return np.asarray(np.einsum("nij,nj->ni", matrices, vectors))
