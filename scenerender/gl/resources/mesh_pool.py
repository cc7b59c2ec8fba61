"""Small meshes that share buffers, so that one call draws many. Each vertex holds the number of its instance."""

from collections.abc import Container

import numpy as np

from scenerender.core.arrays import Ints
from scenerender.geometry.mesh import Mesh
from scenerender.gl.api import GL, address
from scenerender.gl.resources.objects import ResourceOwner
from scenerender.gl.resources.vertex_layout import INSTANCE, Layout, allocate, describe, write_rows
from scenerender.pipeline.batches import Batches

# Where a mesh is in the buffers, and the instance that its vertices name.
_SLOT = np.dtype([(name, np.intp) for name in ("first_vertex", "vertices", "first_index", "indices", "instance")])
_MESHES_AT_ONCE = 128  # which keeps the joined copies small


class MeshPool(ResourceOwner):
    """Triangle meshes of one layout."""

    def __init__(self, layout: Layout) -> None:
        super().__init__()
        self.layout = layout
        self.meshes: dict[Mesh, int] = {}  # and their slots
        self._array = self.new("VertexArrays")
        self._vertices, self._numbers, self._indices = (self.new("Buffers") for _ in range(3))
        self._slots = np.zeros(0, _SLOT)
        self._starts: dict[str, int] = {}
        self._used, self._room = np.zeros(2, int), np.zeros(2, int)  # vertices and indices

    def keep(self, wanted: Container[object]) -> None:
        """Forgets the other meshes. Their room is won back when the buffers next fill up."""
        self.meshes = {mesh: slot for mesh, slot in self.meshes.items() if mesh in wanted}

    def add(self, instances: dict[Mesh, int]) -> None:
        """Uploads new meshes, each with the instance that it will first be drawn as."""
        GL.glBindVertexArray(self._array)
        if (self._used + _sizes(list(instances)).sum(0) > self._room).any():
            held = {mesh: int(self._slots["instance"][slot]) for mesh, slot in self.meshes.items()}
            instances = held | instances
            # Doubling keeps it rare to upload them all again.
            self._start_again(_sizes(list(instances)).sum(0) * (2 if held else 1))
        meshes, numbers = list(instances), list(instances.values())
        for first in range(0, len(meshes), _MESHES_AT_ONCE):
            self._append(meshes[first : first + _MESHES_AT_ONCE], numbers[first : first + _MESHES_AT_ONCE])

    def draw(self, batches: Batches) -> None:
        """Each batch must be of a different mesh, and have one instance."""
        numbers = np.array([self.meshes[batch.mesh] for batch in batches])
        instances = np.concatenate([batch.instances for batch in batches])
        slots = self._slots[numbers]
        GL.glBindVertexArray(self._array)
        GL.glBindBuffer(GL.GL_ARRAY_BUFFER, self._numbers)
        stale = slots["instance"] != instances
        for slot, instance in zip(slots[stale], instances[stale], strict=True):
            write_rows(GL.GL_ARRAY_BUFFER, 4 * int(slot["first_vertex"]), np.full(slot["vertices"], instance), np.int32)
        self._slots["instance"][numbers] = instances
        counts, offsets = slots["indices"].astype(np.int32), 4 * slots["first_index"]
        GL.glMultiDrawElements(GL.GL_TRIANGLES, counts, GL.GL_UNSIGNED_INT, address(offsets), len(batches))

    def _start_again(self, room: Ints) -> None:
        self.meshes, self._slots, self._used, self._room = {}, self._slots[:0], np.zeros(2, int), room
        vertices, indices = room.tolist()
        GL.glBindBuffer(GL.GL_ARRAY_BUFFER, self._vertices)
        self._starts = allocate(self.layout, vertices, GL.GL_STATIC_DRAW)
        describe(self.layout, self._starts)
        GL.glBindBuffer(GL.GL_ARRAY_BUFFER, self._numbers)
        GL.glBufferData(GL.GL_ARRAY_BUFFER, 4 * vertices, None, GL.GL_DYNAMIC_DRAW)
        GL.glVertexAttribIPointer(INSTANCE, 1, GL.GL_INT, 0, None)
        GL.glBindBuffer(GL.GL_ELEMENT_ARRAY_BUFFER, self._indices)
        GL.glBufferData(GL.GL_ELEMENT_ARRAY_BUFFER, 4 * indices, None, GL.GL_STATIC_DRAW)

    def _append(self, meshes: list[Mesh], instances: list[int]) -> None:
        sizes, slots = _sizes(meshes), np.zeros(len(meshes), _SLOT)
        slots["vertices"], slots["indices"] = sizes.T
        slots["first_vertex"], slots["first_index"] = (self._used + sizes.cumsum(0) - sizes).T
        slots["instance"] = instances
        vertex, index = self._used.tolist()
        GL.glBindBuffer(GL.GL_ARRAY_BUFFER, self._vertices)
        for name, width in self.layout:
            values = np.concatenate([getattr(mesh, name) for mesh in meshes], dtype=np.float32)
            write_rows(GL.GL_ARRAY_BUFFER, self._starts[name] + 4 * width * vertex, values, np.float32)
        GL.glBindBuffer(GL.GL_ARRAY_BUFFER, self._numbers)
        write_rows(GL.GL_ARRAY_BUFFER, 4 * vertex, slots["instance"].repeat(slots["vertices"]), np.int32)
        indices = np.concatenate([mesh.triangles for mesh in meshes]).ravel()
        indices = indices + slots["first_vertex"].repeat(slots["indices"])
        write_rows(GL.GL_ELEMENT_ARRAY_BUFFER, 4 * index, indices, np.uint32)
        self.meshes.update({mesh: slot for slot, mesh in enumerate(meshes, len(self._slots))})
        self._slots, self._used = np.concatenate([self._slots, slots]), self._used + sizes.sum(0)


def _sizes(meshes: list[Mesh]) -> Ints:
    """How many vertices and indices each has."""
    return np.array([(len(mesh.positions), mesh.triangles.size) for mesh in meshes])
