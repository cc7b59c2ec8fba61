"""Writes the benchmark meshes, none with normals: meshes.py FOLDER [DETAIL].

The scan is a bumpy ring of 1.3 million triangles, in five formats. The assembly is 2,000 different small rings, each
with its own colour. DETAIL scales both numbers.
"""

import json
import sys
from collections import defaultdict
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

_FLOAT, _UNSIGNED_INT = 5126, 5125


class Mesh(NamedTuple):
    positions: NDArray[np.float32]
    triangles: NDArray[np.uint32]


class Part(NamedTuple):
    mesh: Mesh
    place: list[float]
    color: list[float]


def torus(slices: int, sides: int, radius: float, roughness: float = 0) -> Mesh:
    """Round the Y axis, with a tube of `radius` whose middle is 1 from it."""
    turn, tube = np.meshgrid(*(np.linspace(0, 2 * np.pi, n, endpoint=False) for n in (slices, sides)), indexing="ij")
    bumps = np.cos(8 * turn) * np.cos(6 * tube) + np.cos(64 * turn - 33 * tube) / 8
    section = 1 + radius * (1 + roughness * bumps) * np.exp(1j * tube)
    positions = np.dstack([section.real * np.sin(turn), section.imag, section.real * np.cos(turn)])
    here = np.arange(slices * sides).reshape(slices, sides)
    ahead, above, across = np.roll(here, -1, 0), np.roll(here, -1, 1), np.roll(here, (-1, -1), (0, 1))
    triangles = np.dstack([here, ahead, across, here, across, above])
    return Mesh(positions.reshape(-1, 3).astype("<f4"), triangles.reshape(-1, 3).astype("<u4"))


def assembly(count: int) -> list[Part]:
    random = np.random.default_rng(1)
    return [
        Part(
            torus(int(random.integers(12, 21)), int(random.integers(6, 10)), random.uniform(0.2, 0.5)),
            random.uniform(-16, 16, 3).tolist(),
            random.uniform(0.1, 0.9, 3).tolist(),
        )
        for _ in range(count)
    ]


def _word(number: int) -> bytes:
    return number.to_bytes(4, "little")


def write_ply(path: Path, mesh: Mesh) -> None:
    header = [
        "ply",
        "format binary_little_endian 1.0",
        f"element vertex {len(mesh.positions)}",
        *(f"property float {axis}" for axis in "xyz"),
        f"element face {len(mesh.triangles)}",
        "property list uchar int vertex_indices",
        "end_header\n",
    ]
    faces = np.insert(mesh.triangles.view(np.uint8), 0, 3, axis=1)
    path.write_bytes("\n".join(header).encode() + mesh.positions.tobytes() + faces.tobytes())


def write_stl(path: Path, mesh: Mesh) -> None:
    corners = mesh.positions[mesh.triangles].reshape(-1, 9).view(np.uint8)
    facets = np.pad(corners, ((0, 0), (12, 2)))  # a zero normal before, and no attributes after
    path.write_bytes(bytes(80) + _word(len(facets)) + facets.tobytes())


def write_obj(path: Path, mesh: Mesh) -> None:
    with path.open("w") as file:
        for line, rows in (("v %.6f %.6f %.6f\n", mesh.positions), ("f %d %d %d\n", mesh.triangles + 1)):
            file.write(line * len(rows) % tuple(rows.ravel().tolist()))


def write_dae(path: Path, mesh: Mesh) -> None:
    positions = "%.6f " * mesh.positions.size % tuple(mesh.positions.ravel().tolist())
    path.write_text(f"""<?xml version="1.0"?>
<COLLADA xmlns="http://www.collada.org/2005/11/COLLADASchema" version="1.4.1">
<library_geometries><geometry id="scan"><mesh><source id="positions">
<float_array id="numbers" count="{mesh.positions.size}">{positions}</float_array>
<technique_common><accessor source="#numbers" count="{len(mesh.positions)}" stride="3">
<param name="X" type="float"/><param name="Y" type="float"/><param name="Z" type="float"/>
</accessor></technique_common></source>
<vertices id="vertices"><input semantic="POSITION" source="#positions"/></vertices>
<triangles count="{len(mesh.triangles)}"><input semantic="VERTEX" source="#vertices" offset="0"/>
<p>{" ".join(map(str, mesh.triangles.ravel().tolist()))}</p></triangles></mesh></geometry></library_geometries>
<library_visual_scenes><visual_scene id="scene"><node><instance_geometry url="#scan"/></node></visual_scene>
</library_visual_scenes><scene><instance_visual_scene url="#scene"/></scene></COLLADA>""")


def write_glb(path: Path, parts: list[Part]) -> None:
    tables: dict[str, list[Any]] = defaultdict(list)
    binary = bytearray()

    def add(table: str, **entry: object) -> int:
        tables[table].append(entry)
        return len(tables[table]) - 1

    def accessor(array: NDArray[Any], **entry: object) -> int:
        view = add("bufferViews", buffer=0, byteOffset=len(binary), byteLength=array.nbytes)
        binary.extend(array.tobytes())
        return add("accessors", bufferView=view, count=len(array), **entry)

    for (positions, triangles), place, color in parts:
        low, high = positions.min(0).tolist(), positions.max(0).tolist()
        primitive = {
            "attributes": {"POSITION": accessor(positions, type="VEC3", componentType=_FLOAT, min=low, max=high)},
            "indices": accessor(triangles.ravel(), type="SCALAR", componentType=_UNSIGNED_INT),
            "material": add("materials", pbrMetallicRoughness={"baseColorFactor": [*color, 1], "metallicFactor": 0}),
        }
        add("nodes", mesh=add("meshes", primitives=[primitive]), translation=place)
    add("buffers", byteLength=len(binary))
    scene = add("scenes", nodes=list(range(len(parts))))
    text = json.dumps({"asset": {"version": "2.0"}, "scene": scene, **tables}).encode()
    text += b" " * (-len(text) % 4)
    body = _word(len(text)) + b"JSON" + text + _word(len(binary)) + b"BIN\0" + binary
    path.write_bytes(b"glTF" + _word(2) + _word(12 + len(body)) + body)


def write_meshes(folder: Path, detail: float = 1) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    scan = torus(round(1280 * detail**0.5), round(512 * detail**0.5), 0.45, 0.2)
    write_ply(folder / "scan.ply", scan)
    write_stl(folder / "scan.stl", scan)
    write_obj(folder / "scan.obj", scan)
    write_dae(folder / "scan.dae", scan)
    write_glb(folder / "scan.glb", [Part(scan, [0, 0, 0], [0.6, 0.6, 0.6])])
    write_glb(folder / "assembly.glb", assembly(round(2000 * detail)))


if __name__ == "__main__":
    write_meshes(Path(sys.argv[1]), *map(float, sys.argv[2:]))
