"""Issuing the draw calls of a pass, whose target and state are already set."""

import numpy as np

from scenerender.core.arrays import Floats
from scenerender.geometry.topology import adjacency
from scenerender.gl.api import GL
from scenerender.gl.buffers import Buffers
from scenerender.gl.features import features, maps_used
from scenerender.gl.lighting import Lighting
from scenerender.gl.preprocessor import Defines
from scenerender.gl.programs import Program, Programs
from scenerender.gl.state import apply_faces
from scenerender.gl.targets import Canvas
from scenerender.gl.textures import Textures
from scenerender.pipeline.plan import Lines, Models, Pass, Plan, Screen, Shade, Sky, Volumes
from scenerender.pipeline.view import View
from scenerender.world.batches import Batch
from scenerender.world.world import World

_NO_CLIP = np.array([0.0, 0, 0, 1])
# In pixels. A larger point could be cut off where the tiles of a large picture meet.
_POINT_SIZES = (2, 8)
_CULLED = {"outside": "BACK", "front": "BACK", "back": "FRONT", "both": None}


class PassDrawer:
    """Holds one World's share of the GPU."""

    def __init__(self, world: World, is_llvmpipe: bool) -> None:
        self.world, self.is_llvmpipe = world, is_llvmpipe
        self.programs, self.buffers, self.textures = Programs(), Buffers(world.instances), Textures()

    def release(self) -> None:
        for owner in (self.programs, self.buffers, self.textures):
            owner.release()

    def draw(self, plan: Plan, one: Pass, crop: Floats, canvas: Canvas) -> None:
        """`crop` takes the whole picture's clip space to that of the part being drawn."""
        camera = crop @ one.view.matrix
        if isinstance(one.draw, Models):
            self._models(plan, one, one.draw, camera, canvas)
            return
        apply_faces(None, one.view.mirrored, lines=False)
        match one.draw:
            case Volumes() as volumes:
                self._volumes(volumes, camera)
            case Screen(color):
                self.programs.use(("screen.vert", "flat.frag"), {}).set("flat_color", color)
                self.buffers.draw_screen()
            case Sky(rays):
                program = self.programs.use(("screen.vert", "sky.frag"), {"CUBE": len(self.world.sky) > 1})
                program.set_matrix("rays", rays @ np.linalg.inv(crop[np.ix_((0, 1, 3), (0, 1, 3))]))
                self.textures.bind_sky(self.world.sky)
                self.buffers.draw_screen()
            case Lines(ends):
                self.programs.use(("lines.vert", "lines.frag"), {}).set_matrix("camera", camera)
                self.buffers.draw_lines(ends)

    def _models(self, plan: Plan, one: Pass, models: Models, camera: Floats, canvas: Canvas) -> None:
        view, state, coloring = one.view, one.state, models.coloring
        lightings: dict[bool, Lighting] = {}
        prepared: set[Program] = set()
        for batch in models.batches:
            variant, lighting = batch.variant, None
            two_sided = plan.frame.instances.shows_back_faces(batch.instances[0]) or not plan.settings.culling
            defines: Defines = features(batch, coloring, two_sided)
            if isinstance(coloring, Shade):
                if variant.receives not in lightings:
                    lightings[variant.receives] = Lighting(plan, view, coloring, variant.receives, self.is_llvmpipe)
                lighting = lightings[variant.receives]
                defines = {**defines, **lighting.defines}
            elif coloring == "peel":
                defines = {**defines, "SAMPLES": len(canvas.sample_offsets)}
            fragment_shader = "lit.frag" if lighting else "peel.frag" if coloring == "peel" else "unlit.frag"
            program = self.programs.use(("model.vert", fragment_shader), defines)
            if program not in prepared:
                prepared.add(program)
                program.set_matrix("camera", camera)
                program.set("clip_planes", [*view.clips, _NO_CLIP, _NO_CLIP][:2])
                program.set("least_alpha", models.least_alpha)
                if lighting:
                    lighting.send(program, self.textures)
                elif isinstance(coloring, tuple):
                    program.set("flat_color", coloring)
                elif coloring == "peel":
                    program.set("sample_offsets", canvas.sample_offsets)
            for name, texture in maps_used(variant, coloring).items():
                self.textures.bind(f"{name}_map", texture, premultiplied=name == "color" and variant.cutout)
                program.set_matrix(f"{name}_map_transform", texture.transform)
            program.set("handedness", -1 if batch.mirrored else 1)
            culled = None if two_sided and state.faces == "outside" else _CULLED[state.faces]
            apply_faces(culled, view.mirrored != batch.mirrored, state.lines or variant.wireframe)
            if batch.mesh.elements.shape[1] == 1:
                GL.glPointSize(_point_size(plan, view, batch))
            self.buffers.draw(batch)

    def _volumes(self, volumes: Volumes, camera: Floats) -> None:
        for batch in volumes.batches:
            solid = volumes.light_is_outside and adjacency(batch.mesh).is_solid
            defines = {"SOLID": solid, "NEAR_CAP": volumes.near_cap, "FAR_CAP": volumes.far_cap}
            program = self.programs.use(("volume.vert", "volume.geom", "flat.frag"), defines)
            program.set_matrix("camera", camera)
            program.set("light", volumes.light.position)
            program.set("far_w", volumes.far_w)
            program.set("handedness", -1 if batch.mirrored else 1)
            program.set("flat_color", volumes.color)
            self.buffers.draw(batch, with_adjacency=True)


def _point_size(plan: Plan, view: View, batch: Batch) -> float:
    """About the gap between a cloud's points, were they spread over a sphere, so that it looks like a surface."""
    first = batch.instances[:1]
    gap = plan.frame.radii[first] * 2.5 / np.sqrt(len(batch.mesh.elements))
    pixel = view.pixel_sizes(plan.frame.centres[first], np.zeros(1))
    return float(np.clip(gap / np.maximum(pixel, 1e-300), *_POINT_SIZES)[0])
