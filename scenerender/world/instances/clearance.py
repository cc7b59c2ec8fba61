"""How far each instance may be simplified before it would pass through a surface that lies just over or under it.

Where surfaces cross steeply, a small error only shifts the line where they meet. Where they run side by side, as a
label does round a can, it swaps them over a wide area. So the gaps between nearly parallel surfaces are measured, once
for a World, and each instance's error is held to a part of its narrowest gap.
"""

import threading
from functools import cache
from typing import NamedTuple

import numpy as np

from scenerender.core.arrays import Floats, Ints, Mask, dot, label_rows, length, unit
from scenerender.geometry.lod.probing import Probe
from scenerender.geometry.matrices import aligned_halves
from scenerender.geometry.mesh import Mesh
from scenerender.geometry.spatial import overlaps, runs
from scenerender.world.instances.geometry import Geometry
from scenerender.world.instances.kinds import Variant
from scenerender.world.instances.materials import Materials

# Both surfaces may stray, each by about its level's error, and by more at its worst point.
_ERROR_PER_GAP = 1 / 4
# Surfaces are nearly parallel within the angle that has this cosine.
_PARALLEL = 0.95
# In radii: how far outside its bounds a simplified mesh may cover something.
_MARGIN = 0.125
# Instances times poses. A larger scene is examined at fewer times.
_MOST_POSED = 120_000
# Sample points: in all, on each mesh of a pair, and on a mesh that is measured against itself.
_SAMPLE_BUDGET = 200_000
_FEWEST_SAMPLES, _MOST_SAMPLES = 8, 512
_OWN_SAMPLES = 2048
# Pairs beyond this many are not measured, and so not simplified.
_MOST_PAIRS = 250_000
_PAIRS_AT_ONCE = 10_000

# Threads that draw different frames share a World.
_MEASURING = threading.Lock()


class _Pairs(NamedTuple):
    """Instances whose bounds overlap at some time. Each column has the smaller one and then the larger."""

    instances: Ints
    radii: Floats
    linear: Floats  # from each mesh's axes to the world's
    offsets: Floats  # where each mesh's origin is, from the larger's


class Clearance:
    def __init__(self, geometry: Geometry, materials: Materials) -> None:
        self._geometry, self._materials = geometry, materials
        self._error_limits: Floats | None = None

    @property
    def error_limits(self) -> Floats:
        """The most error that each instance may have, as a share of its radius. It is measured on first use."""
        with _MEASURING:
            if self._error_limits is None:
                self._error_limits = _Survey(self._geometry, self._materials).gaps() * _ERROR_PER_GAP
            return self._error_limits

    def under(self, materials: Materials) -> "Clearance":
        """The clearance of the same geometry in other colours, which matter only where they make instances alike."""
        geometry, own = self._geometry, self._materials
        if self._error_limits is None or not np.array_equal(own.drawn, materials.drawn):
            return Clearance(geometry, materials)
        is_same = np.array_equal(_looks(geometry, own), _looks(geometry, materials))
        return self if is_same else Clearance(geometry, materials)


class _Survey:
    def __init__(self, geometry: Geometry, materials: Materials) -> None:
        self.geometry, self.kinds, self.drawn = geometry, geometry.kinds, materials.drawn
        numbers: dict[Mesh, int] = {}
        of_kind = [numbers.setdefault(chain.mesh, len(numbers)) for chain in self.kinds.lods]
        self.mesh, self.meshes = np.array(of_kind, int)[self.kinds.of], list(numbers)
        self.probe = cache(lambda number: Probe(self.meshes[number]))
        sides = np.array([variant.sides for variant in self.kinds.variants], bool)
        double_sided, mirrored_in_file, _ = sides.reshape(-1, 3)[self.kinds.of].T
        # A mirrored model may be a sky, which shows its inside.
        self.two_sided = double_sided | (geometry.transforms.rigid_scaling.mirrored != mirrored_in_file)
        self.look = _looks(geometry, materials)
        self.narrowest = np.full(geometry.count, np.inf)
        self.ever_strays = np.zeros(geometry.count, bool)

    def gaps(self) -> Floats:
        """Each instance's narrowest gap, as a share of its radius."""
        if self.geometry.has_lods.any():
            times = self.geometry.nodes.sample_times
            times = times[:: -(-len(times) // max(2, _MOST_POSED // self.geometry.count))]
            self._measure_pairs(_Pairs(*map(np.concatenate, zip(*map(self._pairs_at, times), strict=True))))
            self._measure_shells()
        # A flat mesh stays in its plane at every level.
        return np.where(self.ever_strays, self.narrowest, np.inf)

    def _pairs_at(self, time: float) -> _Pairs:
        posed = self.geometry.pose(time, deformed=False)
        strays, centres, radii, matrices = posed.simplifiable & ~posed.flat, posed.centres, posed.radii, posed.matrices
        self.ever_strays |= strays
        margins = _MARGIN * radii * strays
        reach = np.minimum(aligned_halves(matrices, posed.local_halves), radii[:, None]) + margins[:, None]
        shown = np.flatnonzero(self.drawn & (radii > 0) & np.isfinite(centres + reach).all(1))
        found = overlaps((centres - reach)[shown], (centres + reach)[shown])
        self.narrowest[shown[found.crowded]] = 0
        pairs = shown[found.pairs]
        small, large = pairs.T
        touch = length(centres[small] - centres[large]) <= (radii + margins)[pairs].sum(1)
        pairs = pairs[touch & strays[pairs].any(1) & (self.look[small] != self.look[large])]
        origins = matrices[pairs, :3, 3]
        return _Pairs(pairs, radii[pairs], matrices[pairs, :3, :3], origins - origins[:, 1:])

    def _measure_pairs(self, pairs: _Pairs) -> None:
        if not len(pairs.instances):
            return
        # Two meshes are measured once in each arrangement, however often it recurs and wherever it is.
        scale = pairs.radii[:, 1:]
        axes = np.concatenate([*pairs.linear.transpose(1, 0, 2, 3), pairs.offsets[:, 0, :, None]], 2)
        sizes = np.array([mesh.radius for mesh in self.meshes])[self.mesh[pairs.instances]]
        axes = axes * (np.column_stack([sizes.repeat(3, 1), np.ones(len(sizes))]) / scale)[:, None]
        shapes = np.einsum("nij,nik->njk", axes, axes)[:, *np.triu_indices(7)].round(7)
        two_sided = self.two_sided[pairs.instances].any(1)
        labels, firsts = label_rows(np.column_stack([self.mesh[pairs.instances], two_sided, shapes]))
        measured = np.sort(firsts)[:_MOST_PAIRS]
        gaps = np.zeros(len(labels))
        count = int(np.clip(_SAMPLE_BUDGET // (2 * len(measured)), _FEWEST_SAMPLES, _MOST_SAMPLES))
        for part in np.array_split(measured, 1 + len(measured) // _PAIRS_AT_ONCE):
            gaps[part] = self._gaps_between(_Pairs._make(column[part] for column in pairs), two_sided[part], count)
        np.minimum.at(self.narrowest, pairs.instances, (gaps[:, None] / scale)[firsts[labels]] * scale / pairs.radii)

    def _gaps_between(self, pairs: _Pairs, two_sided: Mask, count: int) -> Floats:
        """Each mesh of a pair is sampled in turn, since either may have a small piece lying on the other."""
        meshes, gaps = self.mesh[pairs.instances], np.full(len(two_sided), np.inf)
        used, slots = np.unique(meshes, return_inverse=True)
        slots = slots.reshape(meshes.shape)
        samples = [self.probe(number).samples(count) for number in used]
        points, normals, _ = map(np.concatenate, zip(*samples, strict=True))
        counts = np.array([len(sample.points) for sample in samples])
        starts = np.cumsum(counts) - counts
        # Surfaces that face each other, as a model's base and the floor do, hide each other whichever is in front.
        backs_show = two_sided & ~np.array([self.probe(number).is_bulky for number in used])[slots[:, 0]]
        has_faces = np.array([len(self.meshes[number].triangles) > 0 for number in used])[slots]
        linear = _invertible(pairs.linear)
        inverse = np.linalg.inv(linear)
        for number in used:
            pair, target = np.nonzero((meshes == number) & has_faces)
            source, probe = 1 - target, self.probe(number)
            run, place = runs(counts[slots[pair, source]])
            sample = starts[slots[pair, source]][run] + place
            shift = pairs.offsets[pair, source] - pairs.offsets[pair, target]
            in_world = _times(linear[pair, source][run], points[sample]) + shift[run]
            facing = unit(_times(inverse[pair, source].mT[run], normals[sample]))
            forth, back = linear[pair, target][run], inverse[pair, target][run]
            for point, triangle, step in probe.crossings(_times(back, in_world), _times(forth.mT, facing)):
                which, other = pair[run[point]], unit(_times(back[point].mT, probe.normals[triangle]))
                near = _are_parallel(facing[point], other, backs_show[which]) | ~has_faces[which].all(1)
                np.minimum.at(gaps, which[near], np.abs(dot(_times(forth[point], step), other))[near])
        return gaps

    def _measure_shells(self) -> None:
        """The gaps within each mesh whose colours or uvs could tell one shell from another."""
        own_gap = cache(self._own_gap)
        gaps = np.full(len(self.kinds.variants), np.inf)
        patterned = np.flatnonzero(self.ever_strays & (self.look < 0))
        kinds, firsts = np.unique(self.kinds.of[patterned], return_index=True)
        for kind, first in zip(kinds, patterned[firsts], strict=True):
            gaps[kind] = own_gap(int(self.mesh[first]), self.kinds.variants[kind].sides.double_sided)
        self.narrowest = np.minimum(self.narrowest, gaps[self.kinds.of])

    def _own_gap(self, number: int, two_sided: bool) -> float:
        probe, gap = self.probe(number), np.inf
        points, normals, triangles = probe.samples(_OWN_SAMPLES)
        for point, triangle, step in probe.crossings(points, normals):
            other = probe.normals[triangle]
            near = _are_parallel(normals[point], other, two_sided) & (triangle != triangles[point])
            gap = np.abs(dot(step, other))[near].min(initial=gap)
        return float(gap / probe.mesh.radius)


def _looks(geometry: Geometry, materials: Materials) -> Ints:
    """A label that is equal for instances of one plain material, where it cannot show which is in front.

    Each instance with a pattern has a negative label of its own.
    """
    kinds = geometry.kinds
    patterned = np.array([any(variant.maps) or variant.vertex_colors for variant in kinds.variants])
    numbers: dict[Variant, int] = {}
    styles = np.array([numbers.setdefault(variant, len(numbers)) for variant in kinds.variants])
    labels, firsts = label_rows(np.column_stack([materials.labels(), styles[kinds.of], materials.is_mirror]))
    return np.where(patterned[kinds.of], -1 - np.arange(geometry.count), firsts[labels])


def _are_parallel(normals: Floats, others: Floats, either_way: Mask | bool) -> Mask:
    cosines = dot(normals, others)
    return np.asarray(np.where(either_way, np.abs(cosines), cosines) > _PARALLEL)


def _invertible(linear: Floats) -> Floats:
    """A matrix that squashes its mesh flat is given a trace of thickness."""
    left, stretches, right = np.linalg.svd(linear)
    return np.asarray(left * np.maximum(stretches, 1e-7 * stretches[..., :1])[..., None, :] @ right)


def _times(matrices: Floats, vectors: Floats) -> Floats:
    products: Floats = np.einsum("nij,nj->ni", matrices, vectors)
    return products
