"""The triangles, lines, points, colours and materials that a PLY file's elements describe."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from scenerender.assets.formats.ply.tables import CORNER_LISTS, Column, Table
from scenerender.assets.formats.reading import Warn, finite_elements
from scenerender.assets.materials import LoadedMaterial
from scenerender.core import limits
from scenerender.core.arrays import Floats, Ints, Mask, places_in_runs
from scenerender.core.errors import BadFileError
from scenerender.geometry.assembly import triangulate

_RESTART = -1  # ends one strip and starts another

_RGB = ("red green blue", "diffuse_red diffuse_green diffuse_blue", "r g b")
_ALPHA = ("alpha", "diffuse_alpha", "a")
# Floats from 0 to 1 may overshoot a little. Any beyond this are taken to run to 255.
_LARGEST_FRACTION = 1.5
# A Gaussian splat's colour is an offset from grey, in spherical harmonics (Kerbl et al., 2023). This is the first.
_CONSTANT_HARMONIC = 0.28209479177387814


class Vertices(NamedTuple):
    table: Table
    positions: Floats  # NaN where they are not finite or are out of range
    is_finite: Mask
    is_too_far: Mask

    def named_by(self, table: Table, values: NDArray[Any], sizes: Ints) -> Ints:
        """The checked indices in a table's lists."""
        count = len(self.positions)
        valid = (values >= 0) & (values < count)
        if values.dtype.kind == "f":
            valid &= values == np.floor(values)
        table.require(valid, f"names a vertex that the file does not have; they run from 0 to {count - 1}", sizes)
        indices = values.astype(np.int64)
        if self.is_too_far.any():
            is_used = np.bincount(indices, minlength=count) > 0
            complaint = f"must be finite, and within {limits.MAGNITUDE:g} of the origin"
            self.table.require(~(self.is_too_far & is_used), complaint)
        return indices


class Primitives(NamedTuple):
    table: Table  # that they come from
    indices: Ints  # a row of three vertices for each triangle, two for each line, or one for each point
    rows: Ints  # each one's row in the table
    uvs: Floats | None = None  # of each corner in turn

    def finite_only(self, vertices: Vertices, warn: Warn) -> "Primitives":
        """Leaves out those with a corner that is not finite, which a scanner writes where it measured nothing."""
        if vertices.is_finite.all():
            return self
        lines = () if self.table.lines is None else self.table.lines[self.rows]
        kept = finite_elements(vertices.is_finite[self.indices], warn, lines)
        uvs = None if self.uvs is None else self.uvs[kept.repeat(self.indices.shape[1])]
        return Primitives(self.table, self.indices[kept], self.rows[kept], uvs)


def faces(table: Table, vertices: Vertices, warn: Warn) -> Primitives:
    values, sizes = _corner_lists(table)
    indices = vertices.named_by(table, values, sizes)
    if (sizes == 3).all():
        return Primitives(table, indices.reshape(-1, 3), np.arange(table.rows), _corner_uvs(table, sizes))
    is_polygon = sizes >= 3
    if not is_polygon.all():
        warn(f"faces with fewer than 3 corners are left out: {np.count_nonzero(~is_polygon):,} of {table.rows:,}")
    kept = np.flatnonzero(is_polygon.repeat(sizes))
    corners = kept[triangulate(vertices.positions[indices[kept]], sizes[is_polygon])] if len(kept) else kept
    uvs = _corner_uvs(table, sizes)
    rows = np.arange(table.rows).repeat(np.maximum(sizes - 2, 0))
    return Primitives(table, indices[corners].reshape(-1, 3), rows, None if uvs is None else uvs[corners.ravel()])


def strips(table: Table, vertices: Vertices) -> Primitives:
    values, sizes = _corner_lists(table)
    is_restart = values == _RESTART
    # Every run between restarts, or within one row, is a strip.
    rows = np.arange(table.rows).repeat(sizes)[~is_restart]
    starts = np.cumsum(is_restart)[~is_restart] + rows
    indices = vertices.named_by(table, values[~is_restart], np.bincount(rows, minlength=table.rows))
    places = places_in_runs(np.bincount(starts))
    lasts = np.flatnonzero(places >= 2)
    odd = places[lasts] % 2  # every other triangle is wound backwards
    a, b, c = indices[lasts - 2 + odd], indices[lasts - 1 - odd], indices[lasts]
    # Repeating a vertex is the other way to join strips.
    is_real = (a != b) & (b != c) & (c != a)
    return Primitives(table, np.stack([a, b, c], 1)[is_real], rows[lasts][is_real])


def edges(table: Table, vertices: Vertices) -> Primitives:
    """Reads lines, as a pair of vertices to a row, or else a list that is a polyline."""
    pairs = table.vectors("vertex1 vertex2", "v1 v2")
    found = table.lists(*CORNER_LISTS) if pairs is None else (pairs.ravel(), np.full(table.rows, 2))
    values, sizes = found or (np.empty(0), np.zeros(table.rows, np.int64))
    indices = vertices.named_by(table, values, sizes)
    ends = np.flatnonzero(places_in_runs(sizes))
    return Primitives(table, np.stack([indices[ends - 1], indices[ends]], 1), np.arange(table.rows).repeat(sizes)[ends])


def points(vertices: Vertices) -> Primitives:
    """The vertices as a point cloud."""
    rows = np.arange(len(vertices.positions))
    return Primitives(Table("point", lines=vertices.table.lines), rows[:, None], rows)


def _corner_lists(table: Table) -> tuple[NDArray[Any], Ints]:
    """Exporters name the list as they please, so failing the usual names it is the first list of integers."""
    found = table.lists(*CORNER_LISTS, *(name for name, column in table.columns.items() if column.type.kind != "f"))
    if found is None:
        raise BadFileError(f'the "{table.name}" element has no list of vertex_indices')
    return found


def _corner_uvs(table: Table, sizes: Ints) -> Floats | None:
    """The uvs of each corner, with NaN on a face whose list is empty."""
    found = table.lists("texcoord", "texcoords")
    if found is None or not len(found[0]):
        return None
    values, counts = found
    table.require((counts == 2 * sizes) | (counts == 0), "must have two texcoord numbers for each corner")
    uvs = np.full((sizes.sum(), 2), np.nan)
    uvs[(counts > 0).repeat(sizes)] = values.reshape(-1, 2)
    return uvs


def read_colors(table: Table, warn: Warn) -> Floats | None:
    """Each row's colour as RGB, or RGBA if anything is see-through. A channel may be NaN."""
    if channels := table.scalars(*_RGB):
        colors = _fractions(channels, nan=np.nan)
    elif channels := table.scalars("f_dc_0 f_dc_1 f_dc_2"):
        harmonics = np.stack([channel.values for channel in channels], 1, dtype=float)
        colors = (0.5 + _CONSTANT_HARMONIC * harmonics).clip(0, 1)
    else:
        return None
    alphas = table.scalars(*_ALPHA)
    if not alphas:
        return colors
    alpha = _fractions(alphas, nan=np.nan)
    if not (alpha > 0).any():
        warn(f"every {table.name} has an alpha of 0, which is ignored")
        return colors
    return colors if (alpha == 1).all() else np.hstack([colors, alpha])


def read_materials(table: Table) -> list[LoadedMaterial]:
    """A material for each row."""
    fields: dict[str, list[object]] = {}
    for term in ("diffuse", "ambient", "specular", "emissive"):
        if channels := table.scalars(f"{term}_red {term}_green {term}_blue", *(_RGB if term == "diffuse" else ())):
            coefficient = table.vectors(f"{term}_coeff")
            colors = _fractions(channels) * (1 if coefficient is None else np.nan_to_num(coefficient).clip(0, 1))
            fields[term] = list(map(tuple, colors.tolist()))
            if term == "diffuse":
                fields["ambient"] = list(map(tuple, (colors / 4).tolist()))
    if (power := table.vectors("specular_power", "phong_power")) is not None:
        fields["shininess"] = np.nan_to_num(power[:, 0]).clip(0, 1000).tolist()
    if opacity := table.scalars("opacity", *_ALPHA):
        fields["opacity"] = _fractions(opacity)[:, 0].tolist()
    defaults = LoadedMaterial()._asdict()
    return [
        LoadedMaterial._make((defaults | dict(zip(fields, row, strict=True))).values())
        for row in zip(*fields.values(), strict=True)
    ]


def _fractions(channels: list[Column], nan: float = 0) -> Floats:
    """Exporters put 0 to 255 in every type, so the values decide the scale as much as the type does."""
    values = np.stack([channel.values for channel in channels], 1, dtype=float)
    kind, peak = channels[0].type, values.max(where=np.isfinite(values), initial=0)
    values = np.nan_to_num(values, nan=nan)
    if kind.kind == "f":
        full = 1 if peak <= _LARGEST_FRACTION else 255
    elif kind.itemsize == 1:
        values, full = np.where(values < 0, values + 256, values), 255  # bytes that were declared signed
    else:
        full = 255 if peak <= 255 else min(np.iinfo(kind).max, 65535) if peak <= 65535 else np.iinfo(kind).max
    return np.asarray(np.clip(values / full, 0, 1))
