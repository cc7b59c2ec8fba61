"""A mesh's primitives, which pycollada loads once they are rid of what it would refuse or misread."""

import warnings
from collections.abc import Iterator
from functools import cache
from typing import Any

import numpy as np
from collada import Collada, common, lineset, polygons, polylist, source, triangleset  # type: ignore[import-untyped]

from scenerender.assets.formats.collada.document import Document, fault, numbers, whole_number
from scenerender.assets.formats.polygons import Indexed, Polygons
from scenerender.assets.formats.reading import Warn, finite_elements, finite_vertices, without_nan
from scenerender.core.arrays import Floats, Ints, perpendicular, unit
from scenerender.core.errors import BadFileError
from scenerender.geometry.assembly import assemble
from scenerender.geometry.mesh import Mesh
from scenerender.scene.io.xml_syntax import Element

_LOADERS = {
    **dict.fromkeys(("triangles", "tristrips", "trifans"), triangleset.TriangleSet),
    **dict.fromkeys(("polygons", "linestrips"), polygons.Polygons),
    "polylist": polylist.Polylist,
    "lines": lineset.LineSet,
}
# The inputs that are read, and the names that pycollada wants for their columns.
_COLUMNS = {"POSITION": "XYZ", "NORMAL": "XYZ", "TEXCOORD": "ST", "COLOR": "RGB"}


def primitives_of(geometry: Element) -> Iterator[Element]:
    """Those that hold any index. Exporters write an empty one for a material that no face has."""
    for primitive in geometry.iterfind("mesh/*"):
        if primitive.tag in _LOADERS and not all(map(_is_empty, primitive.iter("p"))):
            yield primitive


class Meshes:
    """Makes each primitive's mesh once, so that its instances share it."""

    def __init__(self, document: Document, warn: Warn, crease_angle: float) -> None:
        self._document, self._warn, self._crease_angle = document, warn, crease_angle
        # It is given no file, so it can open none.
        self._collada = Collada(ignore=[common.DaeUnsupportedError])
        self._collada.tag = str
        self._rows, self._loaded, self.mesh = cache(self._read_rows), cache(self._load), cache(self._mesh)
        self._children = cache(_children_by_url)

    def _mesh(self, primitive: Element, uv_set: str | None) -> Mesh | None:
        """With the texture coordinates whose `set` is `uv_set`, or else the first."""
        loaded, rings = self._loaded(primitive)
        corners = loaded.index.reshape(-1, loaded.nindices)

        def attribute(semantic: str) -> Indexed | None:
            if not (inputs := loaded.sources.get(semantic)):
                return None
            offset, _, _, _, values = next((each for each in inputs if each[3] == uv_set), inputs[0])
            return Indexed(values.data, corners[:, offset].astype(np.int64))

        positions = attribute("VERTEX")
        assert positions  # pycollada has checked
        normals, uvs = _with_gaps(attribute("NORMAL"), 0), _with_gaps(attribute("TEXCOORD"), 0)
        sizes = loaded.vcounts if hasattr(loaded, "vcounts") else np.full(len(loaded.index), loaded.index.shape[1])
        faces = Polygons(sizes, positions, normals, uvs, _with_gaps(attribute("COLOR"), 1))
        try:
            if positions.indices.min(initial=0) < 0:
                raise BadFileError(f"index {positions.indices.min()} is out of range")
            if primitive.tag in ("lines", "linestrips"):
                return _lines(faces, self._warn)
            if len(rings) < len(sizes) and primitive.tag == "polygons":
                faces = _with_holes_cut(faces, rings)
            return faces.meshes(self._warn, self._crease_angle).get(0)
        except BadFileError as error:
            raise fault(primitive, str(error)) from None

    def _load(self, primitive: Element) -> tuple[Any, list[int]]:
        """pycollada's primitive, and how many of its <p> make each polygon."""
        scope = self._scope(primitive)
        rings = _flatten_rings(primitive)
        try:
            with warnings.catch_warnings():
                # Before 2.3, numpy only warns of a word that is not a number, and drops the rest.
                warnings.filterwarnings("error", "string or file could not be read")
                return _LOADERS[primitive.tag].load(self._collada, scope, primitive), rings
        except common.DaeError as error:
            raise fault(primitive, f"<{primitive.tag}> cannot be read: {error.msg}") from None
        except (ValueError, DeprecationWarning):
            raise fault(primitive, f"the indices of <{primitive.tag}> do not fit its inputs") from None

    def _scope(self, primitive: Element) -> dict[str, Any]:
        """A source for each input. One that is not read stays under another name, since it takes up indices."""
        scope: dict[str, Any] = {}
        for number, given in enumerate(primitive.iterfind("input")):
            found: Any
            if given.get("semantic") == "VERTEX":
                found = self._vertex_sources(primitive, given)
            elif (found := self._source(primitive, given)) is None:
                found = source.FloatSource("", np.empty(0), ("X",), given)
                given.set("semantic", "UNUSED")
            given.set("offset", str(whole_number(given, "offset", 0)))
            given.set("source", f"#{number}")
            scope[str(number)] = found
        if primitive.find("input[@semantic='VERTEX']") is None:
            raise fault(primitive, f"<{primitive.tag}> has no VERTEX input")
        return scope

    def _vertex_sources(self, primitive: Element, given: Element) -> dict[str, Any]:
        vertices = primitive.find("../vertices")  # a mesh has only one
        inputs = [] if vertices is None else vertices.findall("input")
        sources = {each.get("semantic", ""): self._source(primitive, each) for each in reversed(inputs)}
        if sources.get("POSITION") is None:
            raise fault(given, f"<{primitive.tag}> has no positions with three numbers each")
        return {semantic: found for semantic, found in sources.items() if found is not None}

    def _source(self, primitive: Element, given: Element) -> Any:
        """None for an input that is not read, or has no numbers to give."""
        if not (columns := _COLUMNS.get(semantic := given.get("semantic", ""))):
            return None
        url = given.get("source", "")
        # Its own mesh comes first, since some exporters use the same ids in each.
        element = self._children(primitive.getparent()).get(url)
        element = self._document.follow(url, "source") if element is None else element
        if element is None or not len(rows := self._rows(element)):
            return None
        if rows.shape[1] < len(columns):
            self._warn(f"a {semantic} input with fewer than {len(columns)} numbers for a vertex is ignored")
            return None
        if semantic == "COLOR" and (rows[:, 3:4] < 1).any():
            self._warn("the alpha of its vertex colours is ignored")
        return source.FloatSource(element.get("id"), rows[:, : len(columns)], tuple(columns), element)

    def _read_rows(self, element: Element) -> Floats:
        """pycollada would ignore the accessor's stride and offset, round to 32 bits, and take nan for 0."""
        array, accessor = element.find("float_array"), element.find("technique_common/accessor")
        if accessor is None:
            raise fault(element, "<source> has no <accessor>")
        array = self._document.follow(accessor.get("source"), "float_array") if array is None else array
        if array is None:
            return np.empty((0, 0))
        is_named = [bool(param.get("name")) for param in accessor.iterfind("param")]
        stride = max(whole_number(accessor, "stride", 1), len(is_named), 1)
        values = numbers(array)[whole_number(accessor, "offset", 0) :]
        # The counts that a file declares are often wrong, so the numbers themselves are counted.
        rows = values[: len(values) - len(values) % stride].reshape(-1, stride)
        # A param with no name marks a column to skip.
        return rows[:, np.flatnonzero(is_named)] if any(is_named) and not all(is_named) else rows


def _children_by_url(mesh: Element) -> dict[str, Element]:
    return {f"#{child.get('id')}": child for child in mesh.iterfind("source")}


def _is_empty(element: Element) -> bool:
    return not element.text or element.text.isspace()


def _flatten_rings(primitive: Element) -> list[int]:
    """Leaves only the <p> that pycollada reads. Gives each polygon's number of rings: its outline and its holes."""
    counts, rings = [], []
    for child in list(primitive.iterchildren("p", "ph")):
        primitive.remove(child)
        if own := [ring for ring in child.iter("p", "h") if not _is_empty(ring)]:
            counts.append(len(own))
            rings += own
    if len(rings) > 1 and primitive.tag in ("triangles", "polylist", "lines"):
        rings[0].text = " ".join(ring.text or "" for ring in rings)
        del rings[1:]
    for ring in rings:
        ring.tag = "p"
        primitive.append(ring)
    return counts


def _with_gaps(attribute: Indexed | None, fill: float) -> Indexed | None:
    """Some exporters write -1 for a corner that lacks the attribute."""
    if attribute is None or attribute.indices.min(initial=0) >= 0:
        return attribute
    values, indices = attribute
    return Indexed(np.vstack([values, np.full(values.shape[1], fill)]), np.where(indices < 0, len(values), indices))


def _lines(strips: Polygons, warn: Warn) -> Mesh | None:
    """Joins each corner to the next in its strip."""
    positions, colors = strips.positions, strips.colors
    owners = np.arange(len(strips.sizes)).repeat(strips.sizes)
    ends = np.flatnonzero(owners[:-1] == owners[1:])[:, None] + (0, 1)
    if not len(ends):
        return None
    if (is_finite := finite_vertices(positions.values)) is not None:
        ends = ends[finite_elements(is_finite[positions.indices[ends]], warn)]
    corners = ends.ravel()
    if colors and colors.indices.max() >= len(colors.values):
        raise BadFileError(f"index {colors.indices.max()} is out of range; the mesh has {len(colors.values):,} colors")
    tints = without_nan(colors.values[colors.indices[corners]], warn).clip(0, 1) if colors else None
    return assemble(positions.values[positions.indices[corners]], np.arange(len(corners)), colors=tints, corners=2)


def _with_holes_cut(rings: Polygons, counts: list[int]) -> Polygons:
    """Triangulates each polygon that has more than one ring."""
    points = np.nan_to_num(rings.positions.values[rings.positions.indices]).clip(-1e30, 1e30)
    corners, sizes, start = [], [], 0
    for own in np.split(rings.sizes, np.cumsum(counts)[:-1]):
        count = int(own.sum())
        kept = _triangles_between(points[start : start + count], own) if len(own) > 1 else np.arange(count)[None]
        corners.append(start + kept.ravel())
        sizes += [kept.shape[1]] * len(kept)
        start += count
    order = np.concatenate(corners)
    attributes: list[Any] = [each and Indexed(each.values, each.indices[order]) for each in rings[1:]]
    return Polygons(np.array(sizes, np.int64), *attributes)


def _triangles_between(points: Floats, sizes: Ints) -> Ints:
    """The first ring is the outline, and the triangles wind as it does."""
    from mapbox_earcut import triangulate_float64

    if sizes[0] < 3:
        return np.empty((0, 3), np.int64)
    outline = points[: sizes[0]] - points[0]
    normal = unit(np.cross(outline, np.roll(outline, -1, 0)).sum(0), (0, 0, 1))
    across = perpendicular(normal)
    flat = np.ascontiguousarray(points @ np.stack([across, np.cross(normal, across)], 1), np.float64)
    ears = np.array(triangulate_float64(flat, np.cumsum(sizes[sizes > 0]).astype(np.uint32)), int).reshape(-1, 3)
    a, b, c = points[ears.T]
    return np.where((np.cross(b - a, c - a) @ normal < 0)[:, None], ears[:, ::-1], ears)
