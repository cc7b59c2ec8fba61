"""Issuing the draw calls of a pass, whose target and state are already set."""

from typing import get_args

import numpy as np

from scenerender.assets.environment.panorama import Panorama
from scenerender.core.arrays import Floats
from scenerender.core.choices import ToneMap
from scenerender.geometry.topology import adjacency
from scenerender.gl.buffers import Buffers
from scenerender.gl.model_drawing import ModelDrawing
from scenerender.gl.programs import Programs
from scenerender.gl.running_sum import RunningSum
from scenerender.gl.state import apply_faces
from scenerender.gl.targets import Canvas
from scenerender.gl.textures import Textures
from scenerender.pipeline.plan import Lines, Models, Pass, Plan, Screen, Sky, ToneMapping, Volumes
from scenerender.world.world import World


def _panorama_of(world: World) -> Panorama | None:
    return world.environment.panorama if world.environment else None


class PassDrawer:
    """Holds one World's share of the GPU."""

    def __init__(self, world: World, programs: Programs, is_llvmpipe: bool) -> None:
        self.world, self.is_llvmpipe = world, is_llvmpipe
        self.programs, self.buffers, self.textures = programs, Buffers(world.instances), Textures(_panorama_of(world))

    def change_to(self, world: World) -> None:
        """Keeps the meshes and images that this World uses too, and frees the rest."""
        self.buffers.keep_for(world.instances)
        maps = [texture for variant in world.instances.variants for texture in variant.maps]
        images = {texture.image for texture in (*maps, *(light.slide for light in world.lights)) if texture}
        self.textures.keep({*images, *world.sky}, _panorama_of(world))
        self.world = world

    def release(self) -> None:
        for owner in (self.buffers, self.textures):
            owner.release()

    def draw(self, plan: Plan, one: Pass, crop: Floats, canvas: Canvas) -> None:
        """`crop` takes the whole picture's clip space to that of the part being drawn."""
        camera = crop @ one.view.matrix
        if isinstance(one.draw, Models):
            resources = self.programs, self.buffers, self.textures, canvas
            drawing = ModelDrawing(*resources, plan, one, one.draw, camera, self.is_llvmpipe)
            for call in one.calls:
                drawing.draw(call)
            return
        apply_faces(None, one.view.mirrored, lines=False)
        match one.draw:
            case Volumes() as volumes:
                self._volumes(volumes, camera)
            case Screen(color):
                self.programs.use(("screen.vert", "flat.frag"), {}).set("flat_color", color)
                self.buffers.draw_screen()
            case Sky(rays):
                self._sky(plan, rays @ np.linalg.inv(crop[np.ix_((0, 1, 3), (0, 1, 3))]))
            case Lines(ends):
                program = self.programs.use(("lines.vert", "lines.frag"), {"PHYSICAL": plan.is_linear})
                program.set_matrix("camera", camera)
                self.buffers.draw_lines(ends)

    def _volumes(self, volumes: Volumes, camera: Floats) -> None:
        current = None
        for batch in volumes.batches:
            solid = volumes.light_is_outside and adjacency(batch.mesh).is_solid
            if current != (solid, batch.mirrored):
                current = solid, batch.mirrored
                self._use_volume_program(volumes, camera, *current)
            self.buffers.draw((batch,), with_adjacency=True)

    def _use_volume_program(self, volumes: Volumes, camera: Floats, solid: bool, mirrored: bool) -> None:
        defines = {"SOLID": solid, "NEAR_CAP": volumes.near_cap, "FAR_CAP": volumes.far_cap}
        program = self.programs.use(("volume.vert", "volume.geom", "flat.frag"), defines)
        program.set_matrix("camera", camera)
        program.set("light", volumes.light.position)
        program.set("limit", (0, 0, 0, 0) if volumes.limit is None else volumes.limit)
        program.set("far_w", volumes.far_w)
        program.set("handedness", -1 if mirrored else 1)
        program.set("flat_color", volumes.color)

    def _sky(self, plan: Plan, rays: Floats) -> None:
        world = plan.frame.world
        program = self.programs.use(("screen.vert", "sky.frag"), {"CUBE": len(world.sky) > 1})
        program.set_matrix("rays", rays)
        environment = None if world.sky else plan.frame.environment
        program.set("intensity", environment.intensity if environment else 1)
        program.set("turn", environment.rotation / 360 % 1 if environment else 0)
        if environment:
            self.textures.bind_panorama(environment.panorama)
        else:
            self.textures.bind_skybox(world.sky, is_srgb=plan.is_linear)
        self.buffers.draw_screen()

    def accumulate(self, canvas: Canvas) -> None:
        apply_faces(None, clockwise=False, lines=False)
        self.programs.use(("screen.vert", "accumulate.frag"), {"SAMPLES": canvas.bind_picture()})
        self.buffers.draw_screen()

    def tone_map(self, plan: Plan, tone_mapping: ToneMapping, canvas: Canvas, total: RunningSum | None) -> None:
        """Of the `total` if there is one, and else of the picture."""
        apply_faces(None, clockwise=False, lines=False)
        defines = {
            "PHYSICAL": plan.is_linear,
            "TONE_MAP": get_args(ToneMap).index(tone_mapping.curve),
            "TRANSPARENT": plan.settings.transparent,
            "SAMPLES": total.bind() if total else canvas.bind_picture(),
        }
        program = self.programs.use(("screen.vert", "display.frag"), defines)
        program.set("rounds", total.rounds if total else 1)
        program.set("exposure", tone_mapping.exposure)
        program.set("corner", canvas.corner)
        self.buffers.draw_screen()
