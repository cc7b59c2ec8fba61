"""Reading and writing Wavefront OBJ."""

import re
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import TextIO

import numpy as np

from scenerender.assets.formats import mtl
from scenerender.assets.formats.text_numbers import read_text, refuse_oversized, refuse_too_many, require_finite, table
from scenerender.assets.materials import LoadedMaterial, default_material
from scenerender.assets.mesh_file import MeshFile, Part
from scenerender.assets.reading import ReadContext
from scenerender.core.arrays import Floats, Ints, distinct, label_rows
from scenerender.core.errors import BadFileError
from scenerender.geometry.mesh import Mesh, assemble
from scenerender.geometry.polygons import triangulate

_CORNER = re.compile(r"([-+]?\d{1,15})(?:/([-+]?\d{1,15})?(?:/([-+]?\d{1,15})?)?)?", re.A)
_ABSENT = 2**62


@dataclass(frozen=True)
class Obj:
    meshes: dict[str, Mesh]  # by material name
    libraries: list[str]


@dataclass
class _Statements:
    words: list[list[str]] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)

    def numbers(self, columns: int, least: int) -> Floats:
        padding = ["0"] * (columns - least)
        return table([(row + padding)[:columns] for row in self.words], self.lines, columns)


def looks_like_obj(text: str) -> bool:
    return bool(re.search(r"^[ \t]*v[ \t]", text, re.M) and re.search(r"^[ \t]*f[ \t]", text, re.M))


def parse_obj(text: str) -> Obj:
    found = _sort_statements(text)
    faces, vertices = found["f"], found["v"]
    if not faces.words:
        raise BadFileError("the file has no faces; points, lines and curves are not drawn")
    sizes = np.array([len(face) for face in faces.words])
    if sizes.min() < 3:
        raise BadFileError("a face needs at least 3 corners", faces.lines[sizes.argmin()])
    refuse_too_many(int((sizes - 2).sum()))
    positions = vertices.numbers(3, 3)
    require_finite(positions, vertices.lines)

    corner_lines = np.repeat(faces.lines, sizes)
    written = _parse_corners([corner for face in faces.words for corner in face], corner_lines)
    kinds = ("v", "vt", "vn")
    corners = np.stack([_resolve(written[:, i], corner_lines, kind, found[kind]) for i, kind in enumerate(kinds)], 1)
    labels, firsts = label_rows(corners)
    triangles = triangulate(positions[corners[:, 0]], sizes)
    position, uv, normal = corners[firsts].T
    # An index of -1 lands on the row of zeros added at the end.
    uvs, normals = (np.pad(rows, ((0, 1), (0, 0))) for rows in (found["vt"].numbers(2, 1), found["vn"].numbers(3, 3)))
    colors = _vertex_colors(vertices)
    whole = assemble(
        positions[position], labels[triangles], normals[normal], uvs[uv], None if colors is None else colors[position]
    )

    names = np.array(["", *(" ".join(words) for words in found["usemtl"].words)], object)
    in_order, of_statement = np.unique(names, return_inverse=True)
    material = of_statement[np.searchsorted(found["usemtl"].lines, corner_lines[triangles[:, 0]])]
    meshes = {in_order[used]: whole.keeping(whole.triangles[material == used]) for used in distinct(material)}
    return Obj(meshes, [" ".join(words) for words in found["mtllib"].words if words])


def _sort_statements(text: str) -> dict[str, _Statements]:
    found = {keyword: _Statements() for keyword in ("v", "vt", "vn", "f", "usemtl", "mtllib")}
    carried = ""
    for line, row in enumerate([*text.split("\n"), ""], 1):
        if "#" in row:
            row = re.split(r"(?<![\w.])#" if "mtl" in row else r"(?<!\.)#", row, maxsplit=1)[0]
        if "\\" in row and row.rstrip().endswith("\\"):
            carried += row.rstrip()[:-1] + " "
            continue
        words, carried = (carried + row).split(), ""
        if words and (statements := found.get(words[0])):
            statements.words.append(words[1:])
            statements.lines.append(line)
    return found


def _parse_corners(corners: list[str], lines: Ints) -> Ints:
    """Each corner's position, uv and normal index, as written."""
    indices = np.full((len(corners), 3), _ABSENT)
    joined = " ".join(corners) + " "
    form, columns = {0: ("N", [0]), 1: ("N/N", [0, 1])}.get(corners[0].count("/"), ("N/N/N", [0, 1, 2]))
    if "//" in corners[0]:
        form, columns = "N//N", [0, 2]
    if re.fullmatch(f"(?:{form} )*+".replace("N", r"-?\d{1,15}"), joined, re.A):
        indices[:, columns] = np.fromstring(joined.replace("/", " "), np.int64, sep=" ").reshape(len(corners), -1)
        return indices
    for row, corner in enumerate(corners):
        match = _CORNER.fullmatch(corner)
        if not match:
            raise BadFileError(f"expected a corner such as 1, 1/2, 1//3 or 1/2/3, not {corner[:40]!r}", int(lines[row]))
        indices[row] = [_ABSENT if index is None else int(index) for index in match.groups()]
    return indices


def _resolve(written: Ints, lines: Ints, keyword: str, statements: _Statements) -> Ints:
    """Zero-based, or -1 for none. A negative index counts back from the line it is on."""
    count = len(statements.lines)
    indices = np.where(written < 0, written + np.searchsorted(statements.lines, lines), written - 1)
    absent = (written == _ABSENT) | (keyword != "v" and count == 0)
    wrong = np.flatnonzero(~absent & ((indices < 0) | (indices >= count)))
    if len(wrong):
        message = f'index {written[wrong[0]]} is out of range; the file has {count} "{keyword}" lines'
        raise BadFileError(message, int(lines[wrong[0]]))
    return np.where(absent, -1, indices)


def _vertex_colors(vertices: _Statements) -> Floats | None:
    if any(len(row) < 6 for row in vertices.words):
        return None
    colors = np.nan_to_num(vertices.numbers(6, 6)[:, 3:]).clip(0, 255)
    return colors / 255 if colors.max() > 1 else colors


def write_obj(mesh: Mesh, out: TextIO) -> None:
    # Adding zero turns -0 into 0.
    np.savetxt(out, mesh.positions + 0.0, "v %.9g %.9g %.9g")
    np.savetxt(out, mesh.uvs + 0.0, "vt %.7g %.7g")
    np.savetxt(out, mesh.normals.round(7) + 0.0, "vn %.7g %.7g %.7g")
    np.savetxt(out, (mesh.triangles + 1).repeat(3, 1), "f" + " %d/%d/%d" * 3)


def read(path: Path, context: ReadContext) -> MeshFile:
    refuse_oversized(path)
    return from_text(read_text(path), path, context)


def from_text(text: str, path: Path, context: ReadContext) -> MeshFile:
    obj = parse_obj(text)
    return MeshFile([], [Part(mesh) for mesh in obj.meshes.values()], cache(lambda: _obj_materials(obj, path, context)))


def _obj_materials(obj: Obj, path: Path, context: ReadContext) -> list[LoadedMaterial]:
    declared: dict[str, tuple[mtl.Statements, Path]] = {}
    for statement in obj.libraries:
        # Spaces may part several names, or be inside one.
        names = statement.split()
        for name in names if all(name.lower().endswith(".mtl") for name in names) else [statement.strip('"')]:
            if library := context.find(name, path):
                declared |= {key: (found, library) for key, found in mtl.parse_mtl(read_text(library)).items()}

    def material(name: str, mesh: Mesh) -> LoadedMaterial:
        if name not in declared:
            if name and declared:
                context.warn(f'{path.name} uses the material "{name}", which its library lacks')
            return default_material(mesh)
        statements, library = declared[name]
        found = mtl.material_of(statements, lambda image: context.image(image, library))
        return found._replace(vertex_colors=mesh.colors is not None)

    return [material(name, mesh) for name, mesh in obj.meshes.items()]
