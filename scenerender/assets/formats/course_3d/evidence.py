"""How well a layout explains a stream of numbers, and whether those are indices that would pass for corners.

A score is a sum of evidence, in which a surface whose triangles all join is worth `_SURFACE`. Every attribute beyond
positions has a cost to earn back, so the simplest reading wins unless the numbers speak for another.
"""

from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

import numpy as np

from scenerender.assets.formats.course_3d.layouts import Attribute, Grouping, Layout, Stream, plain_layouts
from scenerender.core import limits
from scenerender.core.arrays import Floats, Ints, Mask, distinct, dot, label_rows, length, unit

_SURFACE = 3.0
_NORMALS = 2.0
_UVS = 0.5  # gained if they all lie from 0 to 1, and lost if none does
_ROWS = 1.0  # for breaks that spare every vector, and again for breaks and tags that repeat with each triangle
_COUNT = 1.0
_ATTRIBUTE_COST = 0.4
_UNUSUAL_COST = 0.5  # of a rare layout, of normals not of unit length, and of a doubtful header
_FAULT_COST = 1.0
_LOOKALIKE_COST = 0.3  # as a share of _NORMALS, for normals that could as well be further positions
_CLEARLY_SOUNDER = 0.05  # as a share of _SURFACE
_CLEARLY_TRUER = 0.1  # of normals, in the units of a score

_RUNS, _RUN_LENGTH = 4, 96  # the triangles sampled: in runs, since neighbours in a file are neighbours in space

_VERTEX_WIDTHS = (3, 5, 6, 8, 9)
_MOST_COUNTS = 4  # in the header, and between the two lists
_MOST_USES = 12  # of a vertex, on average: six triangles meet at one, on each side of a surface


class Fault(NamedTuple):
    message: str
    line: int


@dataclass(frozen=True)
class Reading:
    layout: Layout
    sample: dict[Attribute, Floats]
    score: float
    is_credible: bool  # it could be taken on its own merits, and not merely for want of a better one
    fault: Fault | None  # why the file is damaged, if this is its layout
    surface: float  # from 0 to 1, as its triangles are sound and join
    shading: float | None  # what its normals add to the score; None if they are no normals at all
    fits_rows: bool

    @property
    def is_joined(self) -> bool:
        return self.surface > 0.6

    def disproves(self, plain: "Reading") -> bool:
        """Whether this reading shows that a file is not in the plain layout that its rows suggest."""
        if not (self.is_credible and self.fits_rows and self.score > plain.score):
            return False
        # Collapsed triangles at a pole cost a real surface a little, and its grid of uvs nothing.
        if not plain.is_joined and self.surface > plain.surface + _CLEARLY_SOUNDER:
            return self.is_joined or (self.shading or 0) > _NORMALS / 2
        if plain.shading is None or (Attribute.NORMAL not in plain.sample and not self.fault):
            return not self.fault
        if self._has_truer_normals_than(plain):
            return True
        same_positions = np.array_equal(self.sample[Attribute.POSITION], plain.sample[Attribute.POSITION])
        has_other_normals = Attribute.NORMAL not in plain.sample or (same_positions and plain.shading < 0)
        return has_other_normals and (self.shading or 0) > _NORMALS / 2

    def _has_truer_normals_than(self, plain: "Reading") -> bool:
        """Whether its normals fit their faces closely and better. A unit sphere's positions do not count as such."""
        ours, theirs = self.sample.get(Attribute.NORMAL), plain.sample.get(Attribute.NORMAL)
        if ours is None or theirs is None or np.array_equal(ours, plain.sample[Attribute.POSITION]):
            return False
        return bool(theirs.any()) and (self.shading or 0) > max(0.8 * _NORMALS, (plain.shading or 0) + _CLEARLY_TRUER)

    def differs(self, other: "Reading") -> bool:
        return self.sample.keys() != other.sample.keys() or not all(
            np.array_equal(values, other.sample[attribute]) for attribute, values in self.sample.items()
        )


def weigh(layout: Layout, stream: Stream, *, any_normals: bool = False) -> Reading | None:
    """Scores a layout, or gives None if the numbers rule it out. With `any_normals`, its normals cannot do so."""
    header = _header_score(layout, stream)
    if header is None:
        return None
    places = layout.places(_sampled(layout.triangles))
    sample = {attribute: _finite(stream.numbers[at]) for attribute, at in places.items()}
    positions, normals, uvs = (sample.get(attribute) for attribute in Attribute)
    assert positions is not None
    if uvs is not None and uvs[..., 2:].any():
        return None
    faces = unit(np.cross(positions[:, 1] - positions[:, 0], positions[:, 2] - positions[:, 0]))
    shading = 0.0 if normals is None else _normals_score(positions, faces, normals)
    if shading is None and not any_normals:
        return None
    sound, joined = _surface(positions, faces)
    spares_vectors, repeats = _row_hints(places, stream)
    fault = _fault(layout, stream)

    surface, fits_rows = (sound + 2 * joined) / 3, spares_vectors and repeats
    score = header + (-_UNUSUAL_COST if shading is None else shading) + _SURFACE * surface
    score += _ROWS * (spares_vectors + repeats)
    score += 0 if uvs is None else _UVS * (2 * float(((uvs > -0.01) & (uvs < 1.01)).all(2).mean()) - 1)
    score -= _ATTRIBUTE_COST * (len(layout.fields) - 1) + _FAULT_COST * bool(fault)
    score -= _UNUSUAL_COST * layout.is_unusual
    # Triangles that do not join are believed only where the rows or the normals bear them out.
    corner_to_a_row = bool((stream.row_widths[places[Attribute.POSITION]] * 3 == layout.stride).all())
    borne_out = (fits_rows and (sound > 0.9 or corner_to_a_row)) or (shading or 0) > 0.8 * _NORMALS
    return Reading(layout, sample, score, joined > 0.3 or borne_out, fault, surface, shading, fits_rows)


def plain_reading(stream: Stream) -> Reading | None:
    """The first of the layouts that the rows spell out in which the numbers fit."""
    for layout in plain_layouts(stream):
        is_announced = _is_announced(layout, stream)
        reading = weigh(layout, stream, any_normals=is_announced)
        if reading and (is_announced or _normals_fit(reading, stream)):
            positions = stream.numbers[layout.places(_sampled(layout.triangles))[Attribute.POSITION]]
            return reading if np.isfinite(positions).mean() > 0.9 else None
    return None


def _is_announced(layout: Layout, stream: Stream) -> bool:
    """Whether a last block of pairs, or a count of one block's vectors, leaves no doubt about where the normals are."""
    if layout.grouping is not Grouping.BLOCKS or layout.header.length != 1:
        return False
    if stream.row_widths[-1] == 2:
        return True
    # The count of one block in three is also that of the triangles in a list of positions alone.
    normals = _finite(stream.numbers[layout.places(_sampled(layout.triangles))[Attribute.NORMAL]])
    return stream.numbers[0] == 3 * layout.triangles and (len(layout.fields) == 2 or _are_all_unit(normals))


def _normals_fit(reading: Reading, stream: Stream) -> bool:
    """Whether a plain layout's normals are the likeliest there are. Only unit ones can tell blocks from positions."""
    layout, normals = reading.layout, reading.sample.get(Attribute.NORMAL)
    if normals is None:
        return True
    if layout.grouping is Grouping.BLOCKS:
        return (reading.shading or 0) >= 0
    if _are_all_unit(normals):
        return True
    at = layout.places(_sampled(layout.triangles))[Attribute.NORMAL]
    is_nan = np.isnan(stream.numbers[at])
    ends_in_normals = _are_all_unit(_finite(stream.numbers[at + layout.stride // 3 - 6]))
    return not ends_in_normals and bool((is_nan.any(2) == is_nan.all(2)).mean() > 0.5)


def _sampled(triangles: int) -> Ints:
    if triangles <= _RUNS * _RUN_LENGTH:
        return np.arange(triangles)
    return (np.linspace(0, triangles - _RUN_LENGTH, _RUNS, dtype=np.int64)[:, None] + np.arange(_RUN_LENGTH)).ravel()


def _finite(vectors: Floats) -> Floats:
    """Generators leave NaN where a surface pinches. Such a vector becomes zero, which is evidence of nothing."""
    return np.where((np.abs(vectors) <= limits.MAGNITUDE).all(2, keepdims=True), vectors, 0)


def _header_score(layout: Layout, stream: Stream) -> float | None:
    """A header must show itself, by its rows or by a count that fits."""
    if layout.grouping is Grouping.COUNTED_BLOCKS:
        _, *later_blocks = layout.places(np.arange(1)).values()
        if not layout.counts().issuperset(stream.numbers[at.min() - 1] for at in later_blocks):
            return None
    numbers = stream.numbers[: layout.header.length].tolist()
    if not numbers:
        return 0
    if layout.header.stands_apart:
        return -_UNUSUAL_COST if layout.counts().isdisjoint(numbers) else _COUNT
    if layout.left_over or layout.counts().isdisjoint((numbers[0], numbers[-1])):
        return None
    return -_UNUSUAL_COST * len(numbers) / 3


def _fault(layout: Layout, stream: Stream) -> Fault | None:
    if layout.left_over:
        return Fault(f"{layout}, with {layout.left_over} numbers left after the whole triangles", int(stream.lines[-1]))
    count = stream.numbers[0]
    if layout.header.length == 1 and not stream.row_tags[0] and count not in layout.counts():
        return Fault(f"a count of {count:.12g} before {layout.triangles * 3} corners", int(stream.lines[0]))
    return None


def _is_unit(vectors: Floats) -> Mask:
    return np.abs(length(vectors) - 1) < 0.02


def _are_all_unit(vectors: Floats) -> bool:
    """Zero vectors are let through, unless there is nothing else."""
    return bool(vectors.any() and (_is_unit(vectors) | ~vectors.any(2)).all())


def _normals_score(positions: Floats, faces: Floats, normals: Floats) -> float | None:
    """Normals are of unit length, or stand out from their faces. Those that do both are strong evidence."""
    given, has_area = length(normals) > 0, length(faces) > 0
    cosines = np.abs(dot(unit(normals), faces[:, None]))
    if given.any() and _is_unit(normals)[given].mean() < 0.95:
        judged = cosines[given & has_area[:, None]]
        return -_UNUSUAL_COST if len(judged) and (judged > 0.5).mean() > 0.8 else None
    # On a unit sphere, the next triangle's positions look like normals too. Real ones are the corners' own, or flat.
    shortest_edges = length(positions - np.roll(positions, 1, 1)).min(1, keepdims=True)
    own = (length(normals - positions) < shortest_edges / 2) | ~given
    flat = (normals == normals[:, :1]).all(2) & (cosines > 0.9999)
    telling = ~_is_unit(positions) | own.all(1, keepdims=True) | flat.all(1, keepdims=True)
    return _NORMALS * float(np.where(telling, cosines, -_LOOKALIKE_COST)[has_area].mean()) if has_area.any() else 0.0


def _surface(positions: Floats, faces: Floats) -> tuple[float, float]:
    """The share of triangles that have an area and repeat no other, and how fully they join, both from 0 to 1."""
    offsets = (positions - positions.min((0, 1))).reshape(-1, 3)
    vertices = label_rows(np.round(offsets / (offsets.max() or 1) * 1e5))[0].reshape(-1, 3)
    lowest_first = np.take_along_axis(vertices, (vertices.argmin(1)[:, None] + np.arange(3)) % 3, 1)
    first = label_rows(lowest_first)[1]
    starts = vertices[first[faces[first].any(1)]]
    ends, span = np.roll(starts, 1, 1), vertices.size
    # Neighbours that wind the same way run along their common edge in opposite directions.
    shared = np.isin(starts * span + ends, ends * span + starts) & (starts != ends)
    return len(starts) / len(faces), float(shared.any(1).sum() + shared.sum() / 3) / (2 * len(faces))


def _row_hints(places: dict[Attribute, Ints], stream: Stream) -> tuple[bool, bool]:
    """Whether no break or tag falls inside a vector, and whether they fall alike in every triangle."""
    spares_vectors = repeats = True
    for at in places.values():
        gaps = stream.gaps[at]
        gaps[at == at.min()] = gaps[-1, 0, 0]  # a header or a title may come before the first
        spares_vectors &= not gaps[..., 1:].any()
        repeats &= bool((gaps == gaps[-1]).all())
    return spares_vectors, repeats


def is_indexed(numbers: Floats) -> bool:
    """Whether the numbers start or end with a list that names each of as many vertices as the rest could hold."""
    whole = (numbers >= 0) & (numbers <= len(numbers)) & (numbers == np.round(numbers))
    return _ends_in_indices(numbers, int(np.append(whole[::-1], False).argmin())) or _ends_in_indices(
        numbers[::-1], int(np.append(whole, False).argmin())
    )


def _ends_in_indices(numbers: Floats, whole: int) -> bool:
    """The last `whole` numbers could be indices, but counts and coordinates may be among them."""
    start = len(numbers) - whole
    tail = numbers[start:].astype(np.int64)
    highest = int(np.append(np.bincount(tail, minlength=1)[1:], 0).argmin())  # of the unbroken run 1, 2, 3...
    for vertices, width in product((highest, highest + 1), _VERTEX_WIDTHS):
        if vertices < 4:
            continue
        for before, after in product(range(_MOST_COUNTS + 1), repeat=2):
            first = vertices * width + before - start
            indices = tail[first : whole - after]
            fits = first >= 0 and vertices < len(indices) <= _MOST_USES * vertices and len(indices) % 3 == 0
            if not fits or np.ptp(indices) != vertices - 1:
                continue
            triples = indices.reshape(-1, 3)
            if (triples != np.roll(triples, 1, 1)).all(1).mean() > 0.5 and len(distinct(indices)) == vertices:
                return True
    return False
