"""A program's own mesh: ready to draw, or as a file."""

import numpy as np

from scenerender.assets.materials import default_material
from scenerender.assets.mesh_file import MeshFile, Part
from scenerender.assets.recentring import recentred
from scenerender.geometry.assembly import assemble
from scenerender.scene.mesh import Mesh


def as_mesh_file(mesh: Mesh, crease_angle: float) -> MeshFile:
    # A vertex that no triangle uses must not count towards the bounds.
    used = np.zeros(len(mesh.positions), bool)
    used[mesh.triangles] = True
    normals, uvs, colors = (
        None if values is None else values[used] for values in (mesh.normals, mesh.uvs, mesh.colors)
    )
    is_translucent = colors is not None and (colors[:, 3:] < 1).any()
    if colors is not None and not is_translucent:
        colors = colors[:, :3]
    triangles = (np.cumsum(used) - 1)[mesh.triangles]
    built = assemble(mesh.positions[used], triangles, normals, uvs, colors, crease_angle=crease_angle)
    material = default_material(built)
    materials = [material._replace(alpha_mode="blend") if is_translucent else material]
    return recentred(MeshFile([], [Part(built)], lambda: materials))


def ply_bytes(mesh: Mesh) -> bytes:
    """Binary, in doubles, so that nothing is rounded."""
    arrays = {"x y z": mesh.positions, "nx ny nz": mesh.normals, "s t": mesh.uvs, "red green blue alpha": mesh.colors}
    present = {names: array for names, array in arrays.items() if array is not None}
    faces = np.empty(len(mesh.triangles), [("count", "u1"), ("indices", "<u4", 3)])
    faces["count"], faces["indices"] = 3, mesh.triangles
    header = [
        "ply",
        "format binary_little_endian 1.0",
        f"element vertex {len(mesh.positions)}",
        *(f"property double {name}" for names, array in present.items() for name in names.split()[: array.shape[1]]),
        f"element face {len(faces)}",
        "property list uchar uint vertex_indices",
        "end_header\n",
    ]
    return "\n".join(header).encode() + np.hstack(list(present.values()), dtype="<f8").tobytes() + faces.tobytes()
