"""The `.3d` files that list each triangle's corners as rows of numbers.

No standard defines them, so the layout is inferred, and a file that could be read two ways is refused.
"""

from pathlib import Path

import numpy as np

from scenerender.assets.formats import obj
from scenerender.assets.formats.text_numbers import (
    read_text,
    refuse_oversized,
    refuse_too_many,
    require_finite,
    split_rows,
    table,
)
from scenerender.assets.mesh_file import MeshFile, without_materials
from scenerender.assets.reading import ReadContext
from scenerender.core.arrays import Floats, dot, length, unit
from scenerender.core.errors import BadFileError
from scenerender.geometry.mesh import Mesh, area_vectors, assemble

_SUPPORTED = (
    "a .3d file must be OBJ; or rows of 3, 6 or 8 numbers (position, normal, uv), with or without a count line; "
    "or a count and then blocks of positions, normals and uvs"
)

Columns = tuple[Floats, Floats | None, Floats | None]


def _unsupported(layout: str, line: int = 0) -> BadFileError:
    return BadFileError(f"unsupported layout ({layout}); {_SUPPORTED}", line)


def refuse_binary() -> BadFileError:
    return _unsupported("binary data")


def parse_rows(text: str) -> Mesh:
    if text.lstrip().startswith("<"):
        raise _unsupported("XML", 1)
    rows, lines = split_rows(text)
    count = None
    if rows and len(rows[0]) == 1 and rows[0][0].isascii() and rows[0][0].isdecimal():
        count, rows, lines = int(rows[0][0][:18]), rows[1:], lines[1:]
    if not rows:
        raise BadFileError("the file has no triangles")
    positions, normals, uvs = _columns(rows, lines, count)
    corners = len(positions)
    if corners % 3:
        raise _unsupported(f"{corners} rows, which do not make whole triangles")
    if count not in (None, corners, corners // 3, corners * 3, corners * len(rows[0])):
        raise _unsupported(f"a count of {count} before {len(rows)} rows", 1)
    refuse_too_many(corners // 3)
    require_finite(positions, lines)
    return assemble(positions, np.arange(corners), normals, uvs).compacted()


def _numbers(rows: list[list[str]], lines: list[int]) -> Floats:
    try:
        return table(rows, lines, len(rows[0]))
    except BadFileError as error:
        raise _unsupported(f"rows of differing kinds: {error}", error.line) from None


def _columns(rows: list[list[str]], lines: list[int], count: int | None) -> Columns:
    pairs = sum(len(row) == 2 for row in rows)
    if count is not None and len(rows[0]) == 3 and len(rows) == 3 * pairs:
        positions, normals = np.split(_numbers(rows[:-pairs], lines[:-pairs]), 2)
        if len(rows[-1]) != 2 or _alternates(np.vstack([positions, normals])):
            raise _unsupported("alternating rows of positions and normals")
        return positions, normals, _numbers(rows[-pairs:], lines[-pairs:])
    numbers = _numbers(rows, lines)
    if numbers.shape[1] == 3:
        return _triples(numbers, count)
    if numbers.shape[1] not in (6, 8):
        raise _unsupported(f"rows of {numbers.shape[1]} numbers", lines[0])
    positions, normals = numbers[:, :3], numbers[:, 3:6]
    if not _all_unit(normals) and (_all_unit(numbers[:, -3:]) or not _face_outwards(positions, normals)):
        raise _unsupported("rows whose fourth to sixth numbers are not a normal", lines[0])
    return positions, normals, numbers[:, 6:] if numbers.shape[1] == 8 else None


def _triples(rows: Floats, count: int | None) -> Columns:
    """Rows of three numbers may be positions alone, or hide normals, uvs or indices among them."""
    if _alternates(rows):
        raise _unsupported("alternating rows of positions and normals")
    if _ends_in_indices(rows):
        raise _unsupported("positions followed by indices")
    for blocks in (3, 2):
        if len(rows) % (3 * blocks):
            continue
        positions, normals, *uvs = np.split(rows, blocks)
        if uvs and np.nan_to_num(uvs[0][:, 2]).any():
            continue
        announced = count == len(positions) and (blocks == 2 or _all_unit(normals))
        if announced or _are_normals(positions, normals):
            if count is None or count == len(rows):
                raise _unsupported("blocks of positions and normals, without a count of one block")
            return positions, normals, uvs[0][:, :2] if uvs else None
    return rows, None, None


def _alternates(rows: Floats) -> bool:
    return any(len(rows) % (3 * step) == 0 and _are_normals(rows[::step], rows[1::step]) for step in (2, 3))


def _ends_in_indices(rows: Floats) -> bool:
    whole = ((rows == np.round(rows)) & (rows >= 0)).all(1)
    if not whole[-1]:
        return False
    start = int(np.flatnonzero(~whole).max(initial=-1)) + 1
    # The last few positions may happen to be whole numbers too.
    highest = float(rows[start:].max())
    guesses = [int(guess) for guess in (highest + 1, highest) if max(start, 4) <= guess < len(rows)]
    return any(len(np.unique(rows[guess:])) == guess for guess in guesses)


def _all_unit(vectors: Floats) -> bool:
    """Generators leave NaN or zero where a surface pinches, so those are let through."""
    sizes = length(np.nan_to_num(vectors).clip(-9, 9))
    return bool((sizes > 0).any() and ((np.abs(sizes - 1) < 0.02) | (sizes == 0)).all())


def _are_normals(positions: Floats, vectors: Floats) -> bool:
    if not _all_unit(vectors):
        return False
    # On a unit sphere every position looks like a normal; only a copy gives a real one away.
    if _all_unit(positions) and not np.allclose(positions, vectors, atol=1e-3):
        return False
    return _face_outwards(positions, vectors, unknown=False)


def _face_outwards(positions: Floats, vectors: Floats, unknown: bool = True) -> bool:
    """Whether the vectors mostly stand out from their triangles."""
    corners = len(positions) // 3 * 3
    positions, vectors = (np.nan_to_num(rows[:corners]).clip(-1e30, 1e30) for rows in (positions, vectors))
    faces, vectors = unit(area_vectors(positions, np.arange(corners).reshape(-1, 3))).repeat(3, 0), unit(vectors)
    judged = faces.any(1) & vectors.any(1)
    return bool((np.abs(dot(faces, vectors))[judged] > 0.5).mean() > 0.8) if judged.any() else unknown


def read(path: Path, context: ReadContext) -> MeshFile:
    refuse_oversized(path)
    try:
        text = read_text(path)
    except BadFileError:
        raise refuse_binary() from None
    return obj.from_text(text, path, context) if obj.looks_like_obj(text) else without_materials(parse_rows(text))
