"""Issuing the draw calls of a pass, whose target and state are already set."""

from typing import get_args

import numpy as np

from scenerender.core.arrays import Floats
from scenerender.core.choices import ToneMap
from scenerender.geometry.topology import adjacency
from scenerender.gl.model_drawing import Gpu, ModelDrawing
from scenerender.gl.resources.accumulation_buffer import AccumulationBuffer
from scenerender.gl.resources.targets import Canvas
from scenerender.gl.shaders.backdrop import send_sky, sky_defines
from scenerender.gl.state import CULLED, apply_faces
from scenerender.pipeline.coloring import UNTONED_MARK
from scenerender.pipeline.plan import Lines, MapPicture, Models, Pass, Resolve, Screen, Sky, Volumes


def draw(gpu: Gpu, draw_pass: Pass, crop: Floats, canvas: Canvas) -> None:
    """`crop` takes the whole picture's clip space to that of the part being drawn."""
    camera = crop @ draw_pass.view.matrix
    if isinstance(draw_pass.draw, Models):
        drawing = ModelDrawing(gpu, canvas, draw_pass, draw_pass.draw, camera)
        for call in draw_pass.calls:
            drawing.draw(call)
        return
    culled = CULLED[draw_pass.state.faces] if isinstance(draw_pass.draw, Volumes) else None
    apply_faces(culled, draw_pass.view.mirrored, lines=False)
    match draw_pass.draw:
        case Volumes() as volumes:
            _draw_volumes(gpu, volumes, camera)
        case Screen(color):
            gpu.programs.use(("screen.vert", "flat.frag"), {}).set("flat_color", color)
            gpu.buffers.draw_screen()
        case Sky() as sky:
            _draw_sky(gpu, sky, crop)
        case Lines(ends, is_linear):
            gpu.programs.use(("lines.vert", "lines.frag"), {"LINEAR": is_linear}).set_matrix("camera", camera)
            gpu.buffers.draw_lines(ends)
        case MapPicture() as picture:
            _draw_map_picture(gpu, picture, crop)


def accumulate(gpu: Gpu, canvas: Canvas) -> None:
    apply_faces(None, clockwise=False, lines=False)
    gpu.programs.use(("screen.vert", "accumulate.frag"), {"SAMPLES": canvas.bind_picture()})
    gpu.buffers.draw_screen()


def resolve(gpu: Gpu, how: Resolve, canvas: Canvas, total: AccumulationBuffer | None) -> None:
    """Resolves the `total` if there is one, and else the picture."""
    apply_faces(None, clockwise=False, lines=False)
    defines = {
        "LINEAR": how.tone_map is not None,
        "TONE_MAP": get_args(ToneMap).index(how.tone_map or "none"),
        "TRANSPARENT": how.transparent,
        "UNTONED_MARK": UNTONED_MARK,
        "SAMPLES": total.bind() if total else canvas.bind_picture(),
    }
    program = gpu.programs.use(("screen.vert", "display.frag"), defines)
    program.set("subframes", total.count if total else 1)
    program.set("exposure", how.exposure)
    program.set("corner", canvas.corner)
    gpu.buffers.draw_screen()


def _draw_volumes(gpu: Gpu, volumes: Volumes, camera: Floats) -> None:
    current = None
    for batch in volumes.batches:
        is_solid = volumes.light_is_outside and adjacency(batch.mesh).is_solid
        if current != (is_solid, batch.mirrored):
            current = is_solid, batch.mirrored
            defines = {"SOLID": is_solid, "NEAR_CAP": volumes.near_cap, "FAR_CAP": volumes.far_cap}
            program = gpu.programs.use(("volume.vert", "volume.geom", "flat.frag"), defines)
            program.set_matrix("camera", camera)
            program.set("light", volumes.light)
            program.set("limit", (0, 0, 0, 0) if volumes.limit is None else volumes.limit)
            program.set("far_w", volumes.far_w)
            program.set("handedness", -1 if batch.mirrored else 1)
            program.set("flat_color", volumes.color)
        gpu.buffers.draw((batch,), with_adjacency=True)


def _draw_map_picture(gpu: Gpu, picture: MapPicture, crop: Floats) -> None:
    view = picture.shadow_map.view
    near, far = view.distances(np.array([0, 1 - 1e-12]))
    program = gpu.programs.use(("map_picture.vert", "map_picture.frag"), {"LINEAR": picture.is_linear})
    program.set_matrix("placing", crop @ picture.placing)
    program.set("layer", picture.shadow_map.layer)
    program.set("empty_alpha", picture.empty_alpha)
    program.set("side", view.size[0])
    program.set("depth_ratio", near / far if view.eye[3] else 1)
    gpu.buffers.draw_screen()


def _draw_sky(gpu: Gpu, sky: Sky, crop: Floats) -> None:
    program = gpu.programs.use(("screen.vert", "sky.frag"), sky_defines(sky.source))
    send_sky(program, gpu.textures, sky.source, sky.is_linear)
    program.set_matrix("rays", sky.rays @ np.linalg.inv(crop[np.ix_((0, 1, 3), (0, 1, 3))]))
    gpu.buffers.draw_screen()
