"""Meshes and instances on the GPU. Each mesh is uploaded once, when it is first drawn.

All the poses of a deforming mesh share one set of buffers, whose vertices are replaced when another pose is drawn.
Meshes that share a draw call are in a pool.
"""

from collections.abc import Iterable, Set
from ctypes import c_void_p

import numpy as np

from scenerender.core.arrays import Floats
from scenerender.core.errors import OpenGLError
from scenerender.geometry.lod.chain import LodChain
from scenerender.geometry.mesh import Mesh
from scenerender.geometry.topology import adjacency
from scenerender.gl.api import GL, fill_buffer, integer
from scenerender.gl.resources.mesh_pool import MeshPool
from scenerender.gl.resources.objects import ResourceOwner, bind_texture
from scenerender.gl.resources.vertex_layout import (
    INSTANCE,
    LOCATIONS,
    Layout,
    allocate,
    describe,
    layout_of,
    write_rows,
)
from scenerender.gl.shaders.programs import UNITS
from scenerender.pipeline.batches import Batches
from scenerender.world.animation.deforming import DeformedMesh, DeformingMesh
from scenerender.world.instances.material_table import TEXEL_BYTES, MaterialTable

_MODES = {1: GL.GL_POINTS, 2: GL.GL_LINES, 3: GL.GL_TRIANGLES}


class _MeshBuffers(ResourceOwner):
    """One mesh's vertices, and its indices with and without adjacency."""

    def __init__(self) -> None:
        super().__init__()
        self._starts: dict[str, int] = {}
        self._vertices = self.new("Buffers")
        self._held: Mesh | None = None
        self._arrays: dict[bool, tuple[int, int]] = {}

    def bind(self, mesh: Mesh, with_adjacency: bool) -> int:
        """Returns how many indices it has."""
        if self._held is not mesh:
            self._held = mesh
            usage = GL.GL_STREAM_DRAW if isinstance(mesh, DeformedMesh) else GL.GL_STATIC_DRAW
            GL.glBindBuffer(GL.GL_ARRAY_BUFFER, self._vertices)
            self._starts = allocate(layout_of(mesh), len(mesh.positions), usage)
            for name, start in self._starts.items():
                write_rows(GL.GL_ARRAY_BUFFER, start, getattr(mesh, name), np.float32)
        if with_adjacency not in self._arrays:
            self._arrays[with_adjacency] = self._new_array(mesh, with_adjacency)
        array, count = self._arrays[with_adjacency]
        GL.glBindVertexArray(array)
        return count

    def _new_array(self, mesh: Mesh, with_adjacency: bool) -> tuple[int, int]:
        array = self.new("VertexArrays")
        GL.glBindVertexArray(array)
        GL.glBindBuffer(GL.GL_ARRAY_BUFFER, self._vertices)
        describe(layout_of(mesh), self._starts)
        GL.glVertexAttribDivisor(INSTANCE, 1)
        indices = adjacency(mesh).indices if with_adjacency else mesh.elements
        GL.glBindBuffer(GL.GL_ELEMENT_ARRAY_BUFFER, self.new("Buffers"))
        GL.glBufferData(GL.GL_ELEMENT_ARRAY_BUFFER, 4 * indices.size, None, GL.GL_STATIC_DRAW)
        write_rows(GL.GL_ELEMENT_ARRAY_BUFFER, 0, indices, np.uint32)
        return array, indices.size


class Buffers(ResourceOwner):
    def __init__(self) -> None:
        super().__init__()
        self._meshes: dict[Mesh | DeformingMesh, _MeshBuffers] = {}
        self._pools: dict[Layout, MeshPool] = {}
        self._chains: dict[Mesh | DeformingMesh, LodChain] = {}  # of which each is a level
        self._tables = {name: (self.new("Buffers"), self.new("Textures")) for name in ("poses", "materials")}
        self._numbers, self._lines, self._loose = self.new("Buffers"), self.new("Buffers"), self.new("VertexArrays")
        self._unprepared = self.new("Buffers")  # the numbers of a batch that is in no plan
        self._offsets: dict[int, int] = {}
        self._poses: Floats | None = None
        self._materials: MaterialTable | None = None

    def keep(self, chains: Set[LodChain]) -> None:
        """Frees every mesh that is not a level of one of these."""
        meshes = {chain.mesh for chain in chains}
        self._chains = {
            mesh: chain
            for mesh, chain in self._chains.items()
            if mesh in meshes or (chain in chains and not isinstance(mesh, DeformingMesh))
        }
        for mesh in self._meshes.keys() - self._chains.keys():
            self._meshes.pop(mesh).release()
        for layout, pool in list(self._pools.items()):
            pool.keep(self._chains)
            if not pool.meshes:
                self._pools.pop(layout).release()

    def release(self) -> None:
        for owner in (*self._meshes.values(), *self._pools.values()):
            owner.release()
        self._meshes, self._pools, self._chains = {}, {}, {}
        super().release()

    def prepare(self, poses: Floats, materials: MaterialTable, calls: Iterable[Batches]) -> None:
        """Uploads the materials and poses if they have changed, and the numbers of the instances in every batch."""
        if self._materials is not materials:
            most = integer(GL.GL_MAX_TEXTURE_BUFFER_SIZE) * TEXEL_BYTES // materials.itemsize
            if len(materials) > most:
                raise OpenGLError(f"this driver can draw at most {most:,} models")
            self._materials = materials
            self._fill("materials", materials.view(np.float32))
        if self._poses is None or not np.array_equal(self._poses, poses):
            self._poses = poses
            self._fill("poses", poses[:, :3])
        for name, (_, texture) in self._tables.items():
            bind_texture(GL.GL_TEXTURE_BUFFER, UNITS[name], texture)
        GL.glVertexAttrib2f(LOCATIONS["uvs"], 0, 0)  # for meshes that have none
        lists = {}
        for call in calls:
            if len(call) > 1:
                self._add_to_pool(call)
                continue
            lists[id(call[0])] = call[0].instances
        starts = np.cumsum([0, *map(len, lists.values())]) * 4
        self._offsets = dict(zip(lists, starts.tolist(), strict=False))
        GL.glBindBuffer(GL.GL_ARRAY_BUFFER, self._numbers)
        fill_buffer(GL.GL_ARRAY_BUFFER, np.concatenate([*lists.values(), [0]]), np.int32, GL.GL_STREAM_DRAW)

    def draw(self, call: Batches, with_adjacency: bool = False) -> None:
        batch = call[0]
        if len(call) > 1:
            self._pools[layout_of(batch.mesh)].draw(call)
            return
        if (owner := _owner(batch.mesh)) not in self._meshes:
            self._meshes[owner], self._chains[owner] = _MeshBuffers(), batch.lods
        count, start = self._meshes[owner].bind(batch.mesh, with_adjacency), 0
        if batch.elements:
            corners = 6 if with_adjacency else batch.mesh.elements.shape[1]
            start, stop = (min(corners * end, count) for end in (batch.elements.start, batch.elements.stop))
            count = stop - start
        offset = self._offsets.get(id(batch))
        GL.glBindBuffer(GL.GL_ARRAY_BUFFER, self._unprepared if offset is None else self._numbers)
        if offset is None:
            fill_buffer(GL.GL_ARRAY_BUFFER, batch.instances, np.int32, GL.GL_STREAM_DRAW)
        GL.glVertexAttribIPointer(INSTANCE, 1, GL.GL_INT, 0, c_void_p(offset))
        mode = GL.GL_TRIANGLES_ADJACENCY if with_adjacency else _MODES[batch.mesh.elements.shape[1]]
        GL.glDrawElementsInstanced(mode, count, GL.GL_UNSIGNED_INT, c_void_p(4 * start), len(batch.instances))

    def draw_screen(self) -> None:
        GL.glBindVertexArray(self._loose)
        GL.glDrawArrays(GL.GL_TRIANGLES, 0, 3)

    def draw_lines(self, ends: Floats) -> None:
        GL.glBindVertexArray(self._loose)
        GL.glBindBuffer(GL.GL_ARRAY_BUFFER, self._lines)
        fill_buffer(GL.GL_ARRAY_BUFFER, ends, np.float32, GL.GL_STREAM_DRAW)
        for index in (0, 1):  # the position and the colour
            GL.glEnableVertexAttribArray(index)
            GL.glVertexAttribPointer(index, 3, GL.GL_FLOAT, False, 24, c_void_p(12 * index))
        GL.glDrawArrays(GL.GL_LINES, 0, len(ends))
        for index in (0, 1):
            GL.glDisableVertexAttribArray(index)

    def _add_to_pool(self, call: Batches) -> None:
        if (layout := layout_of(call[0].mesh)) not in self._pools:
            self._pools[layout] = MeshPool(layout)
        pool = self._pools[layout]
        if new := [batch for batch in call if batch.mesh not in pool.meshes]:
            self._chains.update({batch.mesh: batch.lods for batch in new})
            pool.add({batch.mesh: int(batch.instances[0]) for batch in new})

    def _fill(self, name: str, rows: Floats) -> None:
        buffer, texture = self._tables[name]
        GL.glBindBuffer(GL.GL_TEXTURE_BUFFER, buffer)
        fill_buffer(GL.GL_TEXTURE_BUFFER, rows if len(rows) else np.zeros(4), np.float32, GL.GL_DYNAMIC_DRAW)
        bind_texture(GL.GL_TEXTURE_BUFFER, UNITS[name], texture)
        GL.glTexBuffer(GL.GL_TEXTURE_BUFFER, GL.GL_RGBA32F, buffer)


def _owner(mesh: Mesh) -> Mesh | DeformingMesh:
    return mesh.source if isinstance(mesh, DeformedMesh) else mesh
