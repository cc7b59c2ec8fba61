"""The draw calls of a pass of models: a program, its uniforms and its textures for each call."""

from typing import NamedTuple

import numpy as np

from scenerender.assets.materials import TextureMap
from scenerender.core.arrays import Floats
from scenerender.core.errors import warn
from scenerender.gl.api import GL
from scenerender.gl.resources.buffers import Buffers
from scenerender.gl.resources.captures import Captures
from scenerender.gl.resources.targets import Canvas
from scenerender.gl.resources.textures import Textures
from scenerender.gl.shaders.backdrop import send_sky, sky_defines
from scenerender.gl.shaders.lighting import LightingBlock
from scenerender.gl.shaders.materials import is_premultiplied, is_srgb, maps_used, material_defines
from scenerender.gl.shaders.preprocessor import Defines
from scenerender.gl.shaders.programs import Program, Programs
from scenerender.gl.state import CULLED, apply_faces
from scenerender.pipeline.batches import Batch, Batches, triangle_count
from scenerender.pipeline.plan import Models, Pass

_NO_CLIP = np.array([0.0, 0, 0, 1])
_SAMPLERS_PROMISED = 16
_MOST_TRIANGLES_RELAYED = 100_000


class Gpu(NamedTuple):
    """What stays on the GPU from one pass to the next."""

    programs: Programs
    buffers: Buffers
    textures: Textures
    captures: Captures
    is_llvmpipe: bool


class _Setup(NamedTuple):
    """How a pass draws one variant."""

    defines: Defines
    lighting: LightingBlock | None
    maps: dict[str, TextureMap]
    left_out: list[str]  # the maps that it has no room for


class ModelDrawing:
    def __init__(self, gpu: Gpu, canvas: Canvas, draw_pass: Pass, models: Models, camera: Floats) -> None:
        self._gpu, self._canvas, self._pass, self._models, self._camera = gpu, canvas, draw_pass, models, camera
        self._lightings: dict[tuple[bool, bool], LightingBlock] = {}
        self._setups: dict[tuple[object, ...], _Setup] = {}
        self._prepared: set[Program] = set()
        # What the last call left set.
        self._setup: _Setup | None = None
        self._faces: tuple[str | None, bool, bool] | None = None

    def draw(self, call: Batches) -> None:
        batch, state = call[0], self._pass.state
        mesh, variant = batch.mesh, batch.variant
        may_relay = self._gpu.is_llvmpipe and triangle_count(call) < _MOST_TRIANGLES_RELAYED
        key = variant, batch.mirrored, batch.two_sided, may_relay, mesh.tangents is None, mesh.second_uvs is None
        if (setup := self._setups.get(key)) is None:
            setup = self._setups[key] = self._setup_for(batch, may_relay)
        if setup is not self._setup:
            self._setup = setup
            self._use(setup, batch)
        if setup.left_out:
            _warn_of_maps(call, setup.left_out)
        culled = None if batch.two_sided and state.faces == "outside" else CULLED[state.faces]
        faces = culled, self._pass.view.mirrored != batch.mirrored, state.lines or variant.wireframe
        if faces != self._faces:
            self._faces = faces
            apply_faces(*faces)
        if mesh.elements.shape[1] == 1:
            GL.glPointSize(batch.point_size)
        self._gpu.buffers.draw(call)

    def _setup_for(self, batch: Batch, may_relay: bool) -> _Setup:
        coloring, lighting = self._models.coloring, self._lighting(batch.variant.receives, may_relay)
        used, room = maps_used(batch.variant, coloring), _SAMPLERS_PROMISED - (lighting.samplers if lighting else 1)
        room -= sum(len(capture.kind.samplers) for capture in coloring.captures) + bool(coloring.sky)
        maps = dict(list(used.items())[:room])
        defines = {
            **material_defines(batch, coloring, maps),
            **coloring.constants,
            **(lighting.defines if lighting else {}),
            **(sky_defines(coloring.sky) if coloring.sky else {}),
            **(_aov_defines(coloring.aovs) if coloring.aovs else {}),
        }
        if coloring.reads == "peeled":
            defines["SAMPLES"] = len(self._canvas.sample_offsets)
        return _Setup(defines, lighting, maps, list(used)[room:])

    def _lighting(self, receives: bool, may_relay: bool) -> LightingBlock | None:
        if (lighting := self._models.coloring.lighting) and (receives, may_relay) not in self._lightings:
            self._lightings[receives, may_relay] = LightingBlock(lighting, self._pass.view.eye, receives, may_relay)
        return self._lightings.get((receives, may_relay))

    def _use(self, setup: _Setup, batch: Batch) -> None:
        program, variant = (
            self._gpu.programs.use(("model.vert", self._models.coloring.shader), setup.defines),
            batch.variant,
        )
        if program not in self._prepared:
            self._prepared.add(program)
            self._send_pass_uniforms(program, setup.lighting)
        for name, texture in setup.maps.items():
            self._gpu.textures.bind(f"{name}_map", texture, is_srgb(name, variant), is_premultiplied(name, variant))
            program.set_matrix(f"{name}_map_transform", texture.transform)
        program.set("handedness", -1 if batch.mirrored else 1)

    def _send_pass_uniforms(self, program: Program, lighting: LightingBlock | None) -> None:
        coloring = self._models.coloring
        program.set_matrix("camera", self._camera)
        program.set("clip_planes", [*self._pass.clips, _NO_CLIP, _NO_CLIP][:2])
        program.set("least_alpha", self._models.least_alpha)
        program.set("corner", self._canvas.corner)
        for name, value in coloring.uniforms.items():
            program.set(name, value)
        if lighting:
            lighting.send(program, self._gpu.textures)
        if coloring.sky:
            send_sky(program, self._gpu.textures, coloring.sky, is_linear=True)
        self._gpu.captures.bind(coloring.captures)
        if coloring.reads == "peeled":
            program.set("sample_offsets", self._canvas.sample_offsets)


def _aov_defines(names: tuple[str, ...]) -> Defines:
    return {
        "AOVS": len(names),
        "AOV_FILES": "".join(f'#include "aovs/{name}.glsl"\n' for name in names),
        "AOV_WRITES": "".join(f"targets[{index}] = {name}_aov(texel);\n" for index, name in enumerate(names)),
    }


def _warn_of_maps(call: Batches, left_out: list[str]) -> None:
    message = f"one shader has no room for these maps, which are left out: {', '.join(left_out).replace('_', ' ')}"
    for batch in call:
        warn(batch.origin.source.name, batch.origin.line, message)
