"""The draw calls of a pass of models: a program, its uniforms and its textures for each call."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from scenerender.assets.materials import TextureMap
from scenerender.core.arrays import Floats
from scenerender.core.errors import warn
from scenerender.gl.api import GL
from scenerender.gl.buffers import Buffers
from scenerender.gl.features import COLOR_MAPS, features, maps_used
from scenerender.gl.lighting import Lighting
from scenerender.gl.preprocessor import Defines
from scenerender.gl.programs import Program, Programs
from scenerender.gl.state import apply_faces
from scenerender.gl.targets import Canvas
from scenerender.gl.textures import Textures
from scenerender.pipeline.plan import Models, Pass, Plan, Shade
from scenerender.world.batches import Batch, Batches, triangle_count

_NO_CLIP = np.array([0.0, 0, 0, 1])
_CULLED = {"outside": "BACK", "front": "BACK", "back": "FRONT", "both": None}
# In pixels. A larger point could be cut off where the tiles of a large picture meet.
_POINT_SIZES = (2, 8)
_SAMPLERS_PROMISED = 16
_MOST_TRIANGLES_RELAYED = 100_000


class _Shading(NamedTuple):
    """How a pass shades one variant."""

    shader: str
    defines: Defines
    lighting: Lighting | None
    maps: dict[str, TextureMap]
    left_out: list[str]  # the maps that it has no room for


@dataclass
class ModelDrawing:
    programs: Programs
    buffers: Buffers
    textures: Textures
    canvas: Canvas
    plan: Plan
    one: Pass
    models: Models
    camera: Floats
    is_llvmpipe: bool
    _lightings: dict[tuple[bool, bool], Lighting] = field(default_factory=dict)
    _prepared: set[Program] = field(default_factory=set)
    _shadings: dict[tuple[object, ...], _Shading] = field(default_factory=dict)
    # What the last call left set.
    _shading: _Shading | None = None
    _faces: tuple[str | None, bool, bool] | None = None

    def draw(self, call: Batches) -> None:
        batch, state = call[0], self.one.state
        mesh, variant = batch.mesh, batch.variant
        whole = self.plan.frame.instances.mesh_of(batch.instances[0])
        two_sided = variant.shows_back_faces(whole, batch.mirrored) or not self.plan.settings.culling
        may_relay = self.is_llvmpipe and triangle_count(call) < _MOST_TRIANGLES_RELAYED
        key = variant, batch.mirrored, two_sided, may_relay, mesh.tangents is None, mesh.second_uvs is None
        if (shading := self._shadings.get(key)) is None:
            shading = self._shadings[key] = self._shading_of(batch, two_sided, may_relay)
        if shading is not self._shading:
            self._shading = shading
            self._use(shading, batch)
        if shading.left_out:
            self._warn_of_maps(call, shading.left_out)
        culled = None if two_sided and state.faces == "outside" else _CULLED[state.faces]
        faces = culled, self.one.view.mirrored != batch.mirrored, state.lines or variant.wireframe
        if faces != self._faces:
            self._faces = faces
            apply_faces(*faces)
        if mesh.elements.shape[1] == 1:
            GL.glPointSize(self._point_size(batch))
        self.buffers.draw(call)

    def _lighting(self, receives: bool, may_relay: bool) -> Lighting | None:
        if isinstance(shade := self.models.coloring, Shade) and (receives, may_relay) not in self._lightings:
            self._lightings[receives, may_relay] = Lighting(self.plan, self.one.view, shade, receives, may_relay)
        return self._lightings.get((receives, may_relay))

    def _warn_of_maps(self, call: Batches, left_out: list[str]) -> None:
        frame, names = self.plan.frame, ", ".join(left_out).replace("_", " ")
        for batch in call:
            origin = frame.world.models[frame.instances.model[batch.instances[0]]].origin
            warn(origin.source.name, origin.line, f"one shader has no room for these maps, which are left out: {names}")

    def _shading_of(self, batch: Batch, two_sided: bool, may_relay: bool) -> _Shading:
        coloring, shader = self.models.coloring, "unlit.frag"
        lighting = self._lighting(batch.variant.receives, may_relay)
        used = maps_used(batch.variant, coloring)
        room = _SAMPLERS_PROMISED - (lighting.samplers if lighting else 1)
        maps = dict(list(used.items())[:room])
        defines = features(batch, coloring, maps, two_sided)
        if lighting:
            shader, defines = "lit.frag", {**defines, **lighting.defines}
        elif coloring == "peel":
            shader, defines = "peel.frag", {**defines, "SAMPLES": len(self.canvas.sample_offsets)}
        elif coloring == "shadow":
            defines = {**defines, "TRANSPARENT": self.plan.settings.transparent}
        return _Shading(shader, defines, lighting, maps, list(used)[room:])

    def _use(self, shading: _Shading, batch: Batch) -> None:
        program, variant = self.programs.use(("model.vert", shading.shader), shading.defines), batch.variant
        if program not in self._prepared:
            self._prepared.add(program)
            self._send_pass_uniforms(program, shading.lighting)
        for name, texture in shading.maps.items():
            is_srgb = variant.physical and name in COLOR_MAPS
            self.textures.bind(f"{name}_map", texture, is_srgb, premultiplied=name == "color" and variant.cutout)
            program.set_matrix(f"{name}_map_transform", texture.transform)
        program.set("handedness", -1 if batch.mirrored else 1)

    def _send_pass_uniforms(self, program: Program, lighting: Lighting | None) -> None:
        coloring = self.models.coloring
        program.set_matrix("camera", self.camera)
        program.set("clip_planes", [*self.one.view.clips, _NO_CLIP, _NO_CLIP][:2])
        program.set("least_alpha", self.models.least_alpha)
        if lighting:
            lighting.send(program, self.textures)
        elif isinstance(coloring, tuple):
            program.set("flat_color", coloring)
        elif coloring == "geometry":
            program.set("eye_plane", -self.one.view.pose[2])
        elif coloring == "peel":
            program.set("sample_offsets", self.canvas.sample_offsets)

    def _point_size(self, batch: Batch) -> float:
        """About the gap between a cloud's points, were they spread over a sphere, so that it looks like a surface."""
        frame, first = self.plan.frame, batch.instances[:1]
        gap = frame.radii[first] * 2.5 / np.sqrt(len(batch.mesh.elements))
        pixel = self.one.view.pixel_sizes(frame.centres[first], np.zeros(1))
        return float(np.clip(gap / np.maximum(pixel, 1e-300), *_POINT_SIZES)[0])
