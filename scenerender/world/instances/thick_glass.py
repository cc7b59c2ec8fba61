"""Glass that has a thickness: which of it is solid, and how far light goes through it as it is posed."""

from collections import defaultdict
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple, Self

import numpy as np

from scenerender.core.arrays import Floats, Ints, length
from scenerender.geometry.matrices import stretches
from scenerender.geometry.mesh import Mesh, join
from scenerender.geometry.topology import mean_chord
from scenerender.world.instances.kinds import Placement
from scenerender.world.instances.material_table import MaterialTable
from scenerender.world.instances.posed import PosedGeometry


class ThickGlass(NamedTuple):
    """A *solid* is a closed mesh, or else the open parts of one model if they are closed together."""

    instances: Ints
    # These have a row for each of those, in its mesh's own units.
    solid: Ints  # the first instance of the solid that it belongs to, or itself
    chords: Floats  # that solid's mean chord, or 0 if there is none
    halves: Floats  # of that solid's box

    @classmethod
    def of(cls, instances: Ints, placements: Sequence[Placement]) -> Self:
        placed = [placements[instance] for instance in instances.tolist()]
        solid, chords = instances.copy(), np.array([mean_chord(each.mesh) for each in placed], float)
        halves = np.reshape([np.ptp(each.mesh.box, axis=0) / 2 for each in placed], (-1, 3))
        open_parts, joined = defaultdict[int, list[int]](list), cache(_joined)  # copies of a file share the work
        for row in np.flatnonzero(chords == 0).tolist():
            open_parts[placed[row].model].append(row)
        for rows in (rows for rows in open_parts.values() if len(rows) > 1):
            rests = np.array([placed[row].rest.matrix for row in rows], float)
            if chord := mean_chord(whole := joined(tuple(placed[row].mesh for row in rows), rests.tobytes())):
                solid[rows], chords[rows] = instances[rows[0]], chord / stretches(rests).clip(1e-30)
                halves[rows] = np.abs(np.linalg.pinv(rests[:, :3, :3])) @ np.ptp(whole.box, axis=0) / 2
        return cls(instances, solid, chords, halves)

    def measured(self, table: MaterialTable, geometry: PosedGeometry) -> MaterialTable:
        """The table with its PATH_COLUMNS filled in."""
        table, linear = table.copy(), geometry.matrices[self.instances, :3, :3]
        thickness, scales = table["thickness"][self.instances], length(linear.transpose(0, 2, 1))
        is_solid = (self.chords > 0) & (thickness > 0)
        # Stretching a solid changes its chords about as it does those of its box.
        across_solid = self.chords * _box_chords(self.halves * scales) / _box_chords(self.halves).clip(1e-30)
        table["chord"][self.instances] = np.where(is_solid, across_solid, thickness * np.cbrt(scales.prod(1)))
        table["is_solid"][self.instances] = is_solid
        table["shares_tint"][self.instances] = (thickness > 0) & ~geometry.flat[self.instances]
        return table


def _joined(meshes: tuple[Mesh, ...], rests: bytes) -> Mesh:
    matrices = np.frombuffer(rests).reshape(-1, 4, 4)
    return join([mesh.transformed(matrix) for mesh, matrix in zip(meshes, matrices, strict=True)])


def _box_chords(halves: Floats) -> Floats:
    """What `mean_chord` gives for each box."""
    areas = (halves * np.roll(halves, 1, axis=1)).sum(1)
    return np.asarray(np.minimum(4 * halves.prod(1) / areas.clip(1e-60), 2 * halves.min(1)))
