"""Meshes as files: OBJ for a generated shape, and PLY for a program's own arrays."""

from typing import TextIO

import numpy as np

from scenerender.geometry.mesh import Mesh
from scenerender.scene.mesh import Mesh as ArrayMesh


def write_obj(mesh: Mesh, out: TextIO) -> None:
    # Adding zero turns -0 into 0.
    np.savetxt(out, mesh.positions + 0.0, "v %.9g %.9g %.9g")
    np.savetxt(out, mesh.uvs + 0.0, "vt %.7g %.7g")
    np.savetxt(out, mesh.normals.round(7) + 0.0, "vn %.7g %.7g %.7g")
    np.savetxt(out, (mesh.triangles + 1).repeat(3, 1), "f" + " %d/%d/%d" * 3)


def ply_bytes(mesh: ArrayMesh) -> bytes:
    """A binary PLY file that holds doubles, so that nothing is rounded."""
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
