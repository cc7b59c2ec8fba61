"""Files of Bézier patches."""

import re
from pathlib import Path

import numpy as np

from scenerender.assets.formats.reading import (
    ReadContext,
    Warn,
    finite_elements,
    finite_vertices,
    refuse,
    refuse_too_many,
    warn_about,
)
from scenerender.assets.formats.tokens import (
    parse_table,
    read_text,
    split_rows,
    with_commas_resolved,
    with_plain_spaces,
)
from scenerender.assets.mesh_file import MeshFile, without_materials
from scenerender.core.arrays import Floats
from scenerender.core.errors import BadFileError
from scenerender.geometry.mesh import Mesh
from scenerender.geometry.tessellation.surfaces import tessellate

# Of a patch file that is named as a model's file, where nothing can say how fine it should be.
_TESSELLATION = 10
_COMMENT = re.compile(r"^[ \t]*#.*", re.M)


def read_patches(path: Path, tessellation: int, warn: Warn = refuse) -> Mesh:
    return tessellate_within_limit(read_control_points(path, warn), tessellation)


def read_control_points(path: Path, warn: Warn = refuse) -> Floats:
    return parse_patches(read_text(path).characters, warn)


def tessellate_within_limit(patches: Floats, tessellation: int) -> Mesh:
    refuse_too_many(len(patches) * 2 * tessellation**2)
    return tessellate(patches, tessellation)


def teapot_control_points(size: float) -> Floats:
    patches = read_control_points(Path(__file__).with_name("teapot.patch"))
    # Newell's figures have Z up and a body of radius 2.
    return np.asarray(patches[..., [0, 2, 1]] * (1, 1, -1) * size / 2)


def parse_patches(text: str, warn: Warn = refuse) -> Floats:
    spaced = with_plain_spaces(with_commas_resolved(_COMMENT.sub("", text)), ",;").encode(errors="replace")
    found = [(words, line) for words, line in split_rows(spaced) if not words[0].startswith(b"#")]
    rows, lines = [words for words, _ in found], [line for _, line in found]

    def section(start: int, what: str, columns: int) -> tuple[Floats, list[int]]:
        if start >= len(rows):
            raise BadFileError(f"the file ends before the count of {what}", lines[-1] if lines else 0)
        count = parse_table(rows[start : start + 1], lines[start : start + 1], 1)[0, 0]
        if not (1 <= count < len(rows) - start and count % 1 == 0):
            message = f"the count of {what} is {rows[start][0].decode()[:20]}, but {len(rows) - start - 1} rows follow"
            raise BadFileError(message, lines[start])
        body = slice(start + 1, start + 1 + int(count))
        return parse_table(rows[body], lines[body], columns), lines[body]

    indices, index_lines = section(0, "patches", 16)
    points, point_lines = section(1 + len(indices), "points", 3)
    is_finite = finite_vertices(points, point_lines)
    if len(rows) > (used := 2 + len(indices) + len(points)):
        raise BadFileError(f"there are more rows than the {len(points)} points announced", lines[used])
    wrong = np.flatnonzero(~np.isin(indices, np.arange(len(points))).all(1))
    if len(wrong):
        raise BadFileError(f"indices must be whole numbers from 0 to {len(points) - 1}", index_lines[wrong[0]])
    if is_finite is not None:
        indices = indices[finite_elements(is_finite[indices.astype(int)], warn, index_lines)]
    return np.asarray(points[indices.astype(int)].reshape(-1, 4, 4, 3))


def read(path: Path, context: ReadContext) -> MeshFile:
    return without_materials(read_patches(path, _TESSELLATION, warn_about(path, context)))
