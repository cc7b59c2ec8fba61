"""Geomview's Object File Format: a line of counts, a line for each vertex, and a line for each face."""

import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from scenerender.assets.formats.polygons import Indexed, Polygons
from scenerender.assets.formats.reading import ReadContext, Warn, refuse_oversized, require_finite, warn_about
from scenerender.assets.formats.tokens import parse_numbers, read_text, split_words, with_plain_spaces
from scenerender.assets.materials import LoadedMaterial, default_material
from scenerender.assets.mesh_file import MeshFile, Part
from scenerender.core.arrays import Floats, Ints, Mask, places_in_runs
from scenerender.core.errors import BadFileError
from scenerender.geometry.assembly import assemble
from scenerender.geometry.mesh import Mesh

# The keyword may be left out, and the counts may run on from it.
_HEADER = re.compile(r"\s*(?:(?P<uvs>ST)?(?P<colors>C)?(?P<normals>N)?(?P<other>4?n?)OFF(?P<binary> +BINARY)?)?")


class _Rows(NamedTuple):
    """Lines of numbers, of any lengths."""

    numbers: Floats
    starts: Ints
    sizes: Ints
    lines: Ints

    def part(self, start: int, count: int) -> "_Rows":
        return _Rows(self.numbers, *(column[start : start + count] for column in self[1:]))

    def columns(self, first: int | Ints, count: int) -> Floats:
        """Where a row is too short, the values mean nothing."""
        return self.numbers.take((self.starts + first)[:, None] + np.arange(count), mode="clip")

    def require(self, is_sound: Mask, message: str) -> None:
        if not np.all(is_sound):
            raise BadFileError(message, int(self.lines[np.argmin(is_sound)]))


def read(path: Path, context: ReadContext) -> MeshFile:
    refuse_oversized(path)
    text = with_plain_spaces(re.sub("#.*", "", read_text(path).characters))
    header = _HEADER.match(text)
    assert header
    if header["other"] or header["binary"]:
        raise BadFileError("only OFF in text and in three dimensions can be read")
    rows = _rows("\n" * header[0].count("\n") + text[header.end() :])
    counts = rows.part(0, 1).columns(0, 2)[0]
    if rows.sizes[0] < 2 or not all(count >= 0 and count.is_integer() for count in counts.tolist()):
        raise BadFileError("expected the counts of vertices and faces", int(rows.lines[0]))
    vertex_count, face_count = map(int, counts)
    if (spare := len(rows.sizes) - 1 - vertex_count - face_count) < 0 or not vertex_count:
        promised = f"{vertex_count:,} vertices and {face_count:,} faces"
        raise BadFileError(f"it promises {promised}, and has {len(rows.sizes) - 1:,} lines for them")
    warn = warn_about(path, context)
    if spare:
        warn(f"what follows the last face, from line {rows.lines[-spare]}, is ignored")
    attributes = _vertex_attributes(rows.part(1, vertex_count), header)
    mesh = _mesh(attributes, rows.part(1 + vertex_count, face_count), warn, context.crease_angle)
    is_translucent = mesh.colors is not None and (mesh.colors[:, 3] < 1).any()
    materials = [default_material(mesh)._replace(alpha_mode="blend") if is_translucent else default_material(mesh)]
    return MeshFile([], [Part(mesh)], lambda: materials)


def _rows(text: str) -> _Rows:
    blocks = [(parse_numbers(words, lines), lines) for words, lines in split_words(text.encode()) if words]
    if not blocks:
        raise BadFileError("it has no vertices")
    numbers, lines = map(np.concatenate, zip(*blocks, strict=True))
    starts = np.flatnonzero(np.diff(lines, prepend=0))
    return _Rows(numbers, starts, np.diff(starts, append=len(lines)), lines[starts])


def _vertex_attributes(rows: _Rows, header: re.Match[str]) -> dict[str, Floats]:
    """Many programs write colours and leave the C out of the keyword."""
    before, after = 3 + 3 * bool(header["normals"]), 2 * bool(header["uvs"])
    rows.require(rows.sizes >= before + after, f"a vertex needs {before + after} numbers")
    attributes, channels = {"positions": rows.columns(0, 3)}, rows.sizes - before - after
    rows.require(np.isin(channels, (0, 3, 4)), "after its position, a vertex may have a colour of 3 or 4 numbers")
    if header["normals"]:
        attributes["normals"] = rows.columns(3, 3)
    if header["uvs"]:
        attributes["uvs"] = rows.columns(rows.sizes - 2, 2)
    if channels.any():
        attributes["colors"] = _colors(rows.columns(before, 4), channels)
    return attributes


def _colors(written: Floats, channels: Ints) -> Floats:
    """RGBA from 0 to 1. A file has its colours from 0 to 255 if any is over 1, and so with its alphas."""
    is_given = np.arange(4) < np.where(channels >= 3, channels, 0)[:, None]
    given = np.nan_to_num(written * is_given)
    is_given[:, 3] &= given[:, 3].any()  # some programs write an alpha of 0 throughout
    scales = np.where([given[:, :3].max() > 1] * 3 + [given[:, 3].max() > 1], 255, 1)
    return np.where(is_given, given / scales, (*LoadedMaterial().diffuse, 1)).clip(0, 1)


def _mesh(attributes: dict[str, Floats], faces: _Rows, warn: Warn, crease_angle: float) -> Mesh:
    positions = attributes["positions"]
    if not len(faces.sizes):
        require_finite(positions)
        return assemble(elements=np.arange(len(positions)), corners=1, **attributes)  # type: ignore[arg-type]
    written = faces.columns(0, 1)[:, 0]
    faces.require(
        (written >= 0) & (written < faces.sizes), "a face must list as many vertices as its first number says"
    )
    sizes = written.astype(np.int64)
    corners = faces.numbers[(faces.starts + 1).repeat(sizes) + places_in_runs(sizes)]
    if not (is_known := (corners >= 0) & (corners < len(positions)) & (corners == np.floor(corners))).all():
        line = int(faces.lines.repeat(sizes)[is_known.argmin()])
        raise BadFileError(f"there is no vertex {corners[is_known.argmin()]:g} among {len(positions):,}", line)
    indexed = {name: Indexed(values, corners.astype(np.int64)) for name, values in attributes.items()}
    channels = faces.sizes - 1 - sizes
    if np.isin(channels, (1, 2)).any():
        warn("colours that are numbers in a colour map are ignored")
    if (is_colored := channels >= 3).any():
        colors, of_face = np.unique(_colors(faces.columns(1 + sizes, 4), channels), axis=0, return_inverse=True)
        of_corner = of_face.ravel().repeat(sizes)
        if own := indexed.get("colors"):  # which a face with no colour keeps
            of_corner = np.where(is_colored.repeat(sizes), of_corner, len(colors) + own.indices)
            colors = np.vstack([colors, own.values])
        indexed["colors"] = Indexed(colors, of_corner)
    if not (meshes := Polygons(sizes, **indexed).meshes(warn, crease_angle)):
        raise BadFileError("it has no face with three corners")
    return meshes[0]
