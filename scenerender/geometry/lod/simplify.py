"""Mesh simplification by edge collapses, ranked by quadric error (Garland and Heckbert, 1997 and 1998).

They are half-edge collapses: a vertex only ever moves onto a neighbour, so normals and uvs stay exact. Each round makes
many collapses that do not touch each other, which lets numpy do the work.
"""

from dataclasses import replace

import numpy as np

from scenerender.core.arrays import Floats, Ints, Mask, among, distinct, dot, label_rows, length, sum_by_label, unit
from scenerender.geometry.mesh import Mesh, area_vectors, surface_area
from scenerender.geometry.topology import edge_keys, has_area

# A change of 1 in a normal or a colour counts as a move of this share of the mesh's radius.
_NORMAL_WEIGHT = 0.25
_COLOR_WEIGHT = 0.5
# A collapse may turn no triangle by more than the angle with this cosine.
_LEAST_COSINE = 0.25
_ROUNDS = 24
# Clustering keeps vertices apart whose colours or uvs differ by one part in this many.
_COLOR_STEPS = 4
_UV_STEPS = 8


class Collapser:
    """Simplifies one mesh in stages. A *vertex* has attributes; a *point* is all the vertices at one position."""

    def __init__(self, mesh: Mesh, keep_uvs: bool) -> None:
        self.mesh = mesh
        self.point = mesh.welds
        self.positions = (mesh.positions - mesh.box.mean(0)) / mesh.radius
        attributes = _attributes(mesh, keep_uvs)
        labels, firsts = label_rows(np.column_stack([self.point, attributes.round(5)]))
        self.triangles: Ints = firsts[labels][mesh.triangles]
        self.triangles = self.triangles[has_area(self.point[self.triangles])]
        self.features = np.column_stack([self.positions, attributes, np.ones(len(attributes))])
        self.quadrics, self.weights = self._initial_quadrics()

    def reduce(self, tolerance: float) -> Mesh:
        """Makes the collapses that move the surface by less than `tolerance`."""
        for _ in range(_ROUNDS):
            before = len(self.triangles)
            self._collapse((tolerance / self.mesh.radius) ** 2)
            if before - len(self.triangles) <= before // 25:
                break
        return self.mesh.keeping(self.triangles)

    def _initial_quadrics(self) -> tuple[Floats, Floats]:
        """For each vertex, the quadric of squared distances to its triangles, and their summed area."""
        a, b, c = self.features[self.triangles.T, :-1]
        first = unit(b - a)
        second = unit(c - a - first * dot(c - a, first)[:, None])
        size = a.shape[1]
        away = np.eye(size) - first[:, :, None] * first[:, None] - second[:, :, None] * second[:, None]
        away = np.concatenate([away, -away @ a[:, :, None]], 2)
        faces = area_vectors(self.positions, self.triangles)
        areas = length(faces)
        quadrics = np.zeros((len(self.features), size + 1, size + 1))
        each = away.transpose(0, 2, 1) @ away * areas[:, None, None]
        for corner in self.triangles.T:
            np.add.at(quadrics, corner, each)

        # A wall along each open edge holds the outline in place.
        start, end = self.triangles.ravel(), self.triangles[:, [1, 2, 0]].ravel()
        rim = np.flatnonzero(_uses(self.point[start], self.point[end]) == 1)
        wall = np.zeros((len(rim), size + 1))
        wall[:, :3] = unit(np.cross(self.positions[end[rim]] - self.positions[start[rim]], faces[rim // 3]))
        wall[:, -1] = -dot(wall[:, :3], self.positions[start[rim]])
        for corner in (start[rim], end[rim]):
            np.add.at(quadrics, corner, wall[:, :, None] * wall[:, None] * 4 * areas[rim // 3, None, None])
        return quadrics, np.bincount(start, areas.repeat(3), len(self.features)).astype(float)

    def _collapse(self, limit: float) -> None:
        vertices, size = self.triangles, len(self.point)
        start, end = vertices.ravel(), vertices[:, [1, 2, 0]].ravel()
        mover, goal = np.divmod(distinct(np.concatenate([start * size + end, end * size + start])), size)
        # A move takes one point onto another, and each of its vertices along an edge of its own: seams hold.
        keys, move = np.unique(self.point[mover] * size + self.point[goal], return_inverse=True)
        source, target = np.divmod(keys, size)
        goals = self.features[goal]
        errors = np.bincount(move, dot(goals, (self.quadrics[mover] @ goals[:, :, None])[..., 0]))
        cost = errors / np.maximum(np.bincount(move, self.weights[mover]), 1e-300)
        vertex_count = np.bincount(self.point[distinct(start)], minlength=size)[source]
        movers = np.bincount(distinct(move * size + mover) // size)
        allowed = (cost <= limit) & (np.bincount(move) == vertex_count) & (movers == vertex_count)

        accepted = self._choose(source, target, np.where(allowed & self._keeps_outline(source, target), cost, np.inf))
        if not accepted.any():
            return
        mover, goal = mover[accepted[move]], goal[accepted[move]]
        np.add.at(self.quadrics, goal, self.quadrics[mover])
        np.add.at(self.weights, goal, self.weights[mover])
        successor = np.arange(size)
        successor[mover] = goal
        self.triangles = successor[vertices][has_area(self.point[successor[vertices]])]

    def _keeps_outline(self, source: Ints, target: Ints) -> Mask:
        """Which moves keep the boundary. A point on it may only slide along it, and a non-manifold point stays."""
        points, size = self.point[self.triangles], len(self.point)
        start, end = points.ravel(), points[:, [1, 2, 0]].ravel()
        _, uses = np.unique(np.concatenate([start * size + end, end * size + start]), return_counts=True)
        open_edges = np.bincount(source, uses == 1, size)[source]
        branches = np.bincount(source, uses > 2, size)[source]
        return np.asarray((branches == 0) & ((open_edges == 0) | ((open_edges == 2) & (uses == 1))))

    def _choose(self, source: Ints, target: Ints, cost: Floats) -> Mask:
        """Picks the cheapest sound move of each point, wherever no neighbour has a better claim."""
        size = len(self.point)
        order = np.lexsort((cost, source))
        best = order[np.flatnonzero(np.diff(source[order], prepend=-1))]
        best = best[np.isfinite(cost[best])]
        best = best[self._is_sound(source, target, best)]
        # Ranking by rough cost, and then in a scattered order, lets more moves win in a round than exact costs would.
        shuffle = source[best] * 0.6180339887 % 1
        rank = np.full(size, np.inf)
        rank[source[best]] = np.floor(np.log2(np.maximum(cost[best], 1e-30)) / 2) + shuffle
        moving = np.zeros(size, bool)
        for _ in range(4):
            rival = np.full(size, np.inf)
            np.minimum.at(rival, source, rank[target])
            moving |= rank < rival
            rank[moving] = rank[target[moving[source]]] = np.inf
        accepted = np.zeros(len(source), bool)
        accepted[best] = moving[source[best]]
        return accepted

    def _is_sound(self, source: Ints, target: Ints, moves: Ints) -> Mask:
        """Whether each move flips no triangle and meets the link condition. No two moves may share a source."""
        size, points = len(self.point), self.point[self.triangles]
        goal = np.full(size, -1)
        goal[source[moves]] = target[moves]
        corner, second, third = (np.roll(points, -turn, 1).ravel() for turn in range(3))
        vanishes = (second == goal[corner]) | (third == goal[corner])
        bent = np.stack([corner, second, third], 1)[(goal[corner] >= 0) & ~vanishes]
        before = area_vectors(self.positions, bent)
        after = area_vectors(self.positions, np.column_stack([goal[bent[:, 0]], bent[:, 1:]]))
        flips = np.bincount(bent[:, 0], dot(before, after) <= _LEAST_COSINE * length(before) * length(after), size)
        shared = among(goal[source] * size + target, source * size + target)
        pinches = np.bincount(source, shared, size) != np.bincount(corner, vanishes, size)
        remains = np.bincount(bent[:, 0], minlength=size) > 0
        return np.asarray(((flips == 0) & ~pinches & remains)[source[moves]])


def cluster(mesh: Mesh, tolerance: float, keep_uvs: bool) -> Mesh:
    """Simplifies by vertex clustering (Rossignac and Borrel, 1993), which merges the vertices in each cell of a grid.

    It is coarser work than collapsing edges, but quick on a mesh of any size.
    """
    cell = tolerance * 2
    cells, _ = label_rows(np.floor((mesh.positions - mesh.box[0]) / cell).astype(np.int32))
    centres = sum_by_label(cells, mesh.positions, int(cells.max()) + 1) / np.bincount(cells)[:, None]
    # Vertices on either side of a crease or seam share their cell's position, but not their attributes.
    kinds = [cells[:, None], np.round(mesh.normals)]
    if mesh.colors is not None:
        kinds.append(np.round(mesh.colors * _COLOR_STEPS))
    if keep_uvs:
        kinds += [np.floor(uvs * _UV_STEPS) for uvs in _uv_sets(mesh)]
        if mesh.tangents is not None:
            kinds.append(np.round(mesh.tangents))
    labels, firsts = label_rows(np.hstack(kinds).astype(np.float32))
    triangles = firsts[labels][mesh.triangles[has_area(cells[mesh.triangles])]]
    normals = unit(sum_by_label(labels, mesh.normals, len(firsts)), (0, 1, 0))[labels]
    return replace(mesh, positions=centres[cells], normals=normals).keeping(triangles)


def _attributes(mesh: Mesh, keep_uvs: bool) -> Floats:
    """Normals, colours, uvs and tangents, scaled so that a change in any compares with a move."""
    columns = [mesh.normals * _NORMAL_WEIGHT]
    if mesh.colors is not None:
        columns.append(mesh.colors * _COLOR_WEIGHT)
    if keep_uvs:
        area = surface_area(mesh.positions, mesh.triangles)
        for uvs in _uv_sets(mesh):
            image_area = surface_area(np.pad(uvs, ((0, 0), (0, 1))), mesh.triangles)
            columns.append(uvs * (np.sqrt(area / image_area) / mesh.radius if image_area > 5e-13 else 1))
        if mesh.tangents is not None:
            columns.append(mesh.tangents * _NORMAL_WEIGHT)
    return np.hstack(columns)


def _uv_sets(mesh: Mesh) -> list[Floats]:
    return [mesh.uvs] if mesh.second_uvs is None else [mesh.uvs, mesh.second_uvs]


def _uses(start: Ints, end: Ints) -> Ints:
    """How many triangles have each edge."""
    _, edge, counts = np.unique(edge_keys(start, end), return_inverse=True, return_counts=True)
    return counts[edge]
