"""From an OBJ file's statements to parts, one for each material and kind of element."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from scenerender.assets.formats.obj.corners import KEYWORDS, Corners, no_indices, read_corners, shared_vertices
from scenerender.assets.formats.obj.mtl import Library, image_names
from scenerender.assets.formats.obj.statements import Block, ByKeyword, Statements, sort_statements
from scenerender.assets.formats.reading import (
    ReadContext,
    Warn,
    finite_elements,
    finite_vertices,
    listed,
    refuse,
    refuse_oversized,
    refuse_too_many,
    warn_about,
    without_nan,
)
from scenerender.assets.formats.tokens import Text, read_text
from scenerender.assets.materials import LoadedMaterial, default_material
from scenerender.assets.mesh_file import FileNode, MeshFile, Part
from scenerender.core.arrays import Floats, Ints, Mask
from scenerender.core.encoding import decode
from scenerender.core.errors import BadFileError
from scenerender.geometry.assembly import assemble, triangulate
from scenerender.geometry.matrices import IDENTITY
from scenerender.geometry.mesh import Mesh
from scenerender.geometry.normals import FLAT, UNGROUPED

# For each kind of element: what it is called, and the corners of each piece that it is drawn in.
_ELEMENTS = {"f": ("face", 3), "l": ("line", 2), "p": ("point", 1)}
_READ = {*_ELEMENTS, "v", "vt", "vn", "s", "usemtl", "mtllib"}
_FREE_FORM = {"curv": "curves (curv)", "curv2": "curves (curv2)", "surf": "surfaces (surf)"}
# Names, hints for other renderers, and the details of curves and surfaces, which are warned of themselves.
_HARMLESS = {
    *("o", "g", "mg", "lod", "bevel", "c_interp", "d_interp", "shadow_obj", "trace_obj", "ctech", "stech"),
    *("vp", "cstype", "deg", "bmat", "step", "parm", "trim", "hole", "scrv", "sp", "end", "con"),
}
# What exporters write after usemtl for a mesh that has no material.
_NO_MATERIAL = ("", "(null)", "none", "default")
_MTLLIB = re.compile(rb"mtllib[ \t]+((?:\\\r?\n|[^\r\n])*)")


class PartKey(NamedTuple):
    material: str
    corners: int


@dataclass(frozen=True)
class Obj:
    meshes: dict[PartKey, Mesh]
    libraries: list[str]
    ignored: list[str]
    objects: list[str]  # their names
    owners: dict[PartKey, Ints]  # the object of each element of a mesh, or one for them all; -1 for none


class _Vertices(NamedTuple):
    """An index of -1 lands on a row of zeros at the end of the uvs and of the normals."""

    positions: Floats
    uvs: Floats
    normals: Floats
    colors: Floats | None  # NaN where the file has that
    has_color: Mask
    is_finite: Mask | None  # None if every position is


class _Elements(NamedTuple):
    corners: Corners  # a row for each triangle, line or point
    lines: Ints  # in the file, for each row


def looks_like_obj(text: str) -> bool:
    return bool(re.search(r"^[ \t]*v[ \t]", text, re.M) and re.search(r"^[ \t]*f[ \t]", text, re.M))


def parse_obj(text: str, crease_angle: float = 180, warn: Warn = refuse) -> Obj:
    found = sort_statements(text)
    ignored = [_FREE_FORM.get(keyword, f'"{keyword[:20]}"') for keyword in found if keyword not in _READ | _HARMLESS]
    if "#MRGB " in text:
        ignored.append("ZBrush's vertex colours (#MRGB)")
    vertices = _read_vertices(found, ignored)
    drawn, faults = [], []
    for keyword, (noun, least) in _ELEMENTS.items():
        whole, sizes = found[keyword].at_least(least), found[keyword].sizes
        if len(whole) < len(sizes):
            line = int(found[keyword].lines[(sizes < least).argmax()])
            faults.append(BadFileError(f"a {noun} needs at least {least} corners", line))
            ignored.append(f"{noun}s with too few corners (the first is on line {line})")
        try:
            drawn += [_read_elements(whole, least, found, vertices.positions)] if whole else []
        except BadFileError as error:
            if not drawn:
                raise
            ignored.append(f"its {noun}s (line {error.line}: {error})")
    if not drawn and faults:
        raise faults[0]
    drawn = drawn or [_point_cloud(found)]
    if vertices.is_finite is not None:
        drawn = _finite_only(drawn, vertices.is_finite, warn)
    libraries, smoothing, materials = found["mtllib"], found["s"], found["usemtl"]
    # Groups stand in for objects where there are none, or one for several groups.
    objects = found["o"] if len(found["o"]) >= min(len(found["g"]), 2) else found["g"]
    del found, whole  # their text is as large as the file
    numbers = {name: number for number, name in enumerate(dict.fromkeys(filter(None, objects.names())))}
    of_statement = np.array([numbers.get(name, -1) for name in ("", *objects.names())])
    meshes, owners = {}, {}
    for elements in drawn:
        of_element = of_statement[objects.in_force(elements.lines)] if objects else None
        for key, mesh, rows in _parts(elements, vertices, smoothing, materials, crease_angle, warn):
            own = np.array([-1]) if of_element is None else of_element[rows]
            meshes[key], owners[key] = mesh, own[:1].copy() if own.min() == own.max() else own
    return Obj(meshes, [name for name in libraries.names() if name], ignored, list(numbers), owners)


def _finite_only(drawn: list[_Elements], is_finite: Mask, warn: Warn) -> list[_Elements]:
    masks = [finite_elements(is_finite[corners.position], warn, lines) for corners, lines in drawn]
    return [
        _Elements(Corners(*(indices[kept] for indices in corners)), lines[kept])
        for (corners, lines), kept in zip(drawn, masks, strict=True)
    ]


def _read_vertices(found: ByKeyword, ignored: list[str]) -> _Vertices:
    """Reads the v, vt and vn statements, and adds what it leaves out to `ignored`."""
    vertices = found["v"]
    try:
        positions = vertices.numbers(range(3))
    except BadFileError as error:
        positions = _used_positions(found)
        ignored.append(f"vertices that nothing uses (line {error.line}: {error})")
    if (is_finite := finite_vertices(positions, vertices.lines)) is not None:
        positions[~is_finite] = np.nan  # which, unlike infinity, is triangulated without complaint
    uvs = np.pad(found["vt"].numbers(range(2), optional=1), ((0, 1), (0, 0)))
    normals = np.pad(found["vn"].numbers(range(3)), ((0, 1), (0, 0)))
    try:
        colors = _vertex_colors(vertices)
    except BadFileError as error:
        colors = None
        ignored.append(f"its vertex colours (line {error.line}: {error})")
    if not _are_opaque(vertices):
        ignored.append("what follows a vertex's colour")
    return _Vertices(positions, uvs, normals, colors, vertices.sizes >= 6, is_finite)


def _used_positions(found: ByKeyword) -> Floats:
    """The positions that elements use, with zero for the rest, which are not read. A point cloud uses them all."""
    vertices = found["v"]
    blocks = [block for keyword in _ELEMENTS for block in found[keyword].at_least(1).blocks]
    used = np.full(len(vertices), not blocks)
    for block in blocks:
        used[read_corners(block, found).position] = True
    positions = np.zeros((len(vertices), 3))
    positions[used] = vertices.only(used).numbers(range(3))
    return positions


def _vertex_colors(vertices: Statements) -> Floats | None:
    """Each vertex's colour, with white for one that has none. None if no vertex has a colour."""
    has_color = vertices.sizes >= 6
    if not has_color.any():
        return None
    written = vertices.only(has_color).numbers(range(3, 6))
    full = 255 if written.max(where=np.isfinite(written), initial=0) > 1 else 1
    colors = np.ones((len(has_color), 3))
    colors[has_color] = written.clip(0, full) / full
    return colors


def _are_opaque(vertices: Statements) -> bool:
    """Whether a colour is only ever followed by a full alpha."""
    try:
        alphas = vertices.at_least(7).numbers(range(6, 7))
    except BadFileError:
        return False
    return bool(((alphas == 1) | (alphas == 255)).all())


def _read_elements(statements: Statements, width: int, found: ByKeyword, positions: Floats) -> _Elements:
    """Polygons as triangles, polylines as segments, or points, for a `width` of 3, 2 or 1."""
    pieces = statements.sizes - (width - 1)
    shape = int(pieces.sum()), width
    refuse_too_many(shape[0])
    kept = {column: np.empty(shape, np.int32) for column, keyword in enumerate(KEYWORDS) if found[keyword]}
    start = 0
    for block in statements.blocks:
        corners = read_corners(block, found)
        rows = _pieces(block, width, corners, positions)
        for column, indices in kept.items():
            indices[start : start + len(rows)] = corners[column][rows]
        start += len(rows)
    columns = (kept.get(column, no_indices(shape)) for column in range(len(KEYWORDS)))
    return _Elements(Corners(*columns), statements.lines.repeat(pieces))


def _pieces(block: Block, width: int, corners: Corners, positions: Floats) -> Ints:
    """Which corners make each triangle, segment or point."""
    count = len(corners.position)
    if block.sizes.max() == width:
        return np.arange(count).reshape(-1, width)
    if width == 3:
        return triangulate(positions[corners.position], block.sizes)
    rows, lines = np.arange(count - width + 1)[:, None] + np.arange(width), block.lines.repeat(block.sizes)
    return np.asarray(rows[lines[rows[:, 0]] == lines[rows[:, -1]]])


def _point_cloud(found: ByKeyword) -> _Elements:
    """Every vertex of a file with no elements. Its uvs and normals count if there is one for each."""
    for keyword, name in _FREE_FORM.items():
        if keyword in found:
            message = f"the file has only free-form {name}, which are not drawn; export it as polygons"
            raise BadFileError(message, int(found[keyword].lines[0]))
    count = len(found["v"])
    if not count:
        raise BadFileError("the file has no faces, lines, points or vertices")
    refuse_too_many(count)
    each = np.arange(count)[:, None]
    columns = (each if len(found[keyword]) == count else no_indices(each.shape) for keyword in KEYWORDS)
    return _Elements(Corners(*columns), found["v"].lines)


def _parts(
    elements: _Elements,
    vertices: _Vertices,
    smoothing: Statements,
    materials: Statements,
    crease_angle: float,
    warn: Warn,
) -> Iterator[tuple[PartKey, Mesh, Ints | slice]]:
    """Each material's mesh and rows. They are assembled as a whole, so that normals are smooth between them."""
    corners, lines = elements
    (position, uv, normal), rows = shared_vertices(corners, len(vertices.positions))
    whole = assemble(
        vertices.positions[position],
        rows,
        vertices.normals[normal] if normal.max() >= 0 else None,
        vertices.uvs[uv] if uv.max() >= 0 else None,
        None if vertices.colors is None else without_nan(vertices.colors[position], warn),
        corners=rows.shape[1],
        crease_angle=crease_angle,
        smoothing_groups=_smoothing_groups(smoothing, lines),
    )
    for name, selected in _rows_by_name(materials, lines):
        mesh = whole if isinstance(selected, slice) else _part(whole, selected)
        has_colors = mesh.colors is not None and vertices.has_color[corners.position[selected]].any()
        has_uvs = bool(corners.uv[selected].max() >= 0)
        mesh = replace(mesh, colors=mesh.colors if has_colors else None, has_uvs=has_uvs)
        yield PartKey(name, rows.shape[1]), mesh, selected


def _part(whole: Mesh, selected: Ints) -> Mesh:
    """A part's vertices mostly lie together, so looking only among those keeps a file of many parts fast."""
    elements = whole.elements[selected]
    first, last = elements.min(), elements.max()
    nearby: dict[str, Any] = {name: values[first : last + 1] for name, values in whole.attributes.items()}
    return replace(whole, **nearby).keeping(elements - first)


def _rows_by_name(statements: Statements, lines: Ints) -> list[tuple[str, Ints | slice]]:
    """Each name that holds on any of the lines, and on which: a slice if that is all of them."""
    names, of_line = _names_in_force(statements, lines)
    if of_line.min() == of_line.max():
        return [(names[of_line[0]], slice(None))]
    rows = np.split(np.argsort(of_line, kind="stable"), np.bincount(of_line, minlength=len(names)).cumsum()[:-1])
    return [(name, selected) for name, selected in zip(names, rows, strict=True) if len(selected)]


def _names_in_force(statements: Statements, lines: Ints) -> tuple[list[str], Ints]:
    """The names that statements such as usemtl give, and which of them holds on each line. At first, it is ""."""
    written = np.array(["", *statements.names()], object)
    names, of_statement = np.unique(written, return_inverse=True)
    return names.tolist(), of_statement[statements.in_force(lines)]


def _smoothing_groups(statements: Statements, lines: Ints) -> Ints | None:
    if not statements:
        return None
    names, of_line = _names_in_force(statements, lines)
    special = {"": UNGROUPED, "off": FLAT, "0": FLAT}
    groups: Ints = np.array([special.get(name.lower(), group) for group, name in enumerate(names, 1)])[of_line]
    return groups


def read(path: Path, context: ReadContext) -> MeshFile:
    refuse_oversized(path)
    return from_text(read_text(path), path, context)


def from_text(text: Text, path: Path, context: ReadContext) -> MeshFile:
    obj = parse_obj(text.characters, context.crease_angle, warn_about(path, context))
    if obj.ignored:
        context.warn(f"{path.name} is drawn without {listed(obj.ignored)}")
    parts, guess = [Part(mesh, owners=obj.owners[key]) for key, mesh in obj.meshes.items()], text.guess
    return MeshFile(
        [FileNode(name, -1, IDENTITY) for name in obj.objects],
        parts,
        cache(lambda: _obj_materials(obj, path, guess, context)),
    )


def linked_names(path: Path) -> Iterable[str]:
    """An OBJ file's libraries, or a library's images. The bytes are searched, since decoding a large mesh is slow."""
    if path.suffix.lower() == ".mtl":
        return image_names(path)
    data = path.read_bytes()
    if b"\0" in data[:4]:  # UTF-16
        data = decode(data).encode(errors="replace")
    statements = (re.sub(r"\\\r?\n", " ", decode(line)).partition("#")[0].strip() for line in _MTLLIB.findall(data))
    return [name for statement in statements for name in _library_names(statement)]


def _library_names(statement: str) -> list[str]:
    """The files that an mtllib statement names. Spaces may part several names, or be inside one."""
    names = statement.split()
    return names if all(name.lower().endswith(".mtl") for name in names) else [statement.strip('"')]


def _obj_materials(obj: Obj, path: Path, guess: str, context: ReadContext) -> list[LoadedMaterial]:
    files = {name: context.find(name, path) for statement in obj.libraries for name in _library_names(statement)}
    libraries = [Library(file, context) for file in files.values() if file]
    declared = {name: library for library in libraries for name in library.declared}
    used = dict.fromkeys(key.material for key in obj.meshes)
    materials = {name: declared[name].material(name) for name in used if name in declared}
    lacking = [f'"{name}"' for name in used if name not in declared and name.lower() not in _NO_MATERIAL]
    # A material that is found needs no note: however its name was read, the library's was read alike.
    if guess and not "".join([*files, *lacking]).isascii():
        context.note(guess)
    for library in libraries:
        library.note_guess(lacking)
        library.warn_of_ignored()
    # A library that cannot be found has been warned of already.
    if lacking and all(files.values()):
        reason = "which its library lacks" if files else "but names no library with mtllib"
        context.warn(f"{path.name} uses the material{'s' * (len(lacking) > 1)} {listed(lacking)}, {reason}")
    return [
        materials[name]._replace(vertex_colors=mesh.colors is not None) if name in materials else default_material(mesh)
        for (name, _), mesh in obj.meshes.items()
    ]
