"""Curved mirrors: the scene is drawn into a cube map from each one's centre, and looked up by the reflected ray.

This is Greene's "Environment Mapping and Other Applications of World Projections" (1986), drawn afresh as things move.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from scenerender.core import limits
from scenerender.core.arrays import Ints, distinct, length
from scenerender.geometry.matrices import perspective, scaling, view_matrix
from scenerender.pipeline.coloring import Coloring
from scenerender.pipeline.context import CurvedMirror, DrawView, PlanContext
from scenerender.pipeline.fingerprint import fingerprint
from scenerender.pipeline.plan import Models, Pass, Store
from scenerender.pipeline.state import NEAREST, State
from scenerender.pipeline.targets import CUBE_MAP, Capture
from scenerender.pipeline.view import WHOLE, View

# Where each face looks and which way is up in it, in the order and the left-handed space that OpenGL gives them.
_FACES = {
    "+X": ((1, 0, 0), (0, -1, 0)),
    "-X": ((-1, 0, 0), (0, -1, 0)),
    "+Y": ((0, 1, 0), (0, 0, 1)),
    "-Y": ((0, -1, 0), (0, 0, -1)),
    "-Z": ((0, 0, 1), (0, -1, 0)),
    "+Z": ((0, 0, -1), (0, -1, 0)),
}
_LEFT_HANDED = scaling((1, 1, -1))
_SIDES = 128, 1024  # the fewest and the most texels along a face
_INNER_SIDE = 64  # of a cube that only other mirrors show


class CubeMaps(NamedTuple):
    passes: list[Pass]
    contents: dict[str, object]  # by name, all that each one's picture depends on


def curved_mirrors(context: PlanContext) -> list[CurvedMirror]:
    geometry, world = context.geometry, context.frame.world
    curved = np.flatnonzero((context.materials.reflectivity > 0) & ~geometry.flat)
    if not len(curved):
        return []
    # The power of two that is nearest to the picture's shorter side.
    side = int(np.clip(2 ** round(math.log2(min(context.settings.size))), *_SIDES))
    return [
        CurvedMirror(curved[geometry.model[curved] == model], f"cube map {number} of {world.models[model].label}", side)
        for number, model in enumerate(distinct(geometry.model[curved])[: limits.CURVED_MIRRORS].tolist(), 1)
    ]


def draw_cube_maps(context: PlanContext, picture: Sequence[Pass], draw: DrawView) -> CubeMaps:
    """The cube maps that a picture's passes look up.

    Mirrors see each other by smaller cubes that are drawn first, in which the others have only their own colours.
    """
    cubes, mirrors = CubeMaps([], {}), context.curved_mirrors
    drawing = (each.draw for each in picture if mirrors and isinstance(each.draw, Models))
    if not (read := {capture.name for models in drawing for capture in models.coloring.captures}):
        return cubes
    shown = [mirror for mirror in mirrors if mirror.name in read]
    sees_others = bool(shown) and context.mirror_depth > 1 and len(mirrors) > 1
    inner = [mirror._replace(name=f"inner {mirror.name}", side=_INNER_SIDE) for mirror in mirrors if sees_others]
    # Cascades follow the camera, and so would have the cubes drawn again whenever it moved.
    maps = context.illumination.shadow_maps.without_cascades()
    context = replace(context, illumination=context.illumination.with_maps(maps))
    looked_up = [_contents(context, maps.passes)]  # what the cubes' own passes read
    for group, seen_with in (
        (inner, replace(context, mirror_depth=0)),
        (shown, replace(context, curved_mirrors=inner)),
    ):
        for mirror in group:
            passes = list(_draw_cube(seen_with, mirror, draw))
            cubes.passes.extend(passes)
            cubes.contents[mirror.name] = looked_up, _contents(context, passes)
        looked_up = [*looked_up, *cubes.contents.values()]
    return cubes


def reflect(context: PlanContext, view: View, mirror: CurvedMirror, instances: Ints) -> Pass:
    reflector = context.frame.world.models[int(context.geometry.model[instances[0]])].reflector
    coloring = Coloring(
        "cube_reflection.frag",
        f"textured with {mirror.name}",
        maps=("normal",),
        uniforms={"eye": view.eye, "spread": reflector.roughness**2 if reflector else 0},
        captures=(Capture(CUBE_MAP, mirror.name),),
    )
    return Pass(
        view.label(f"reflection in {context.name_of(instances)}"),
        "Looks each pixel's reflected ray up in the cube map. The mirror's own colour is then laid over that.",
        view,
        Models(context.detail.batches(view, instances), coloring),
        State(NEAREST, view.mask),
    )


def _draw_cube(context: PlanContext, mirror: CurvedMirror, draw: DrawView) -> Iterator[Pass]:
    geometry, corners = context.geometry, context.geometry.corners(mirror.instances).reshape(-1, 3)
    centre = (corners.min(0) + corners.max(0)) / 2
    radius, reach = length(corners - centre).max(), (length(geometry.centres - centre) + geometry.radii).max()
    # Powers of two seldom change. A flat mirror may show things three times as far away as they are.
    near, far = (2.0 ** math.ceil(math.log2(max(end, 1e-30))) for end in (max(radius / 64, reach / 2**16), 4 * reach))
    projection, eye, size = perspective((0, 0), (1, 1), near, far), np.append(centre, 1), (mirror.side, mirror.side)
    for face, (name, (forward, up)) in enumerate(_FACES.items()):
        pose = view_matrix(centre * (1, 1, -1), forward, up) @ _LEFT_HANDED
        capture = Capture(CUBE_MAP, mirror.name, face=face)
        view = View(
            f"{mirror.name}, {name}",
            projection,
            pose,
            eye,
            size,
            WHOLE,
            bounces=1,
            capture=capture,
            path=(mirror.name, f"face {name}"),
        )
        yield from draw(context, view, mirror.instances)
        purpose = "Copies the picture to this face of the cube map. The cube is kept while nothing in it moves."
        yield Pass(view.label("store"), purpose, view, Store())


def _contents(context: PlanContext, passes: Sequence[Pass]) -> object:
    drawn = distinct(np.concatenate([np.zeros(0, int), *(draw_pass.instances for draw_pass in passes)]))
    return fingerprint([passes, context.geometry.matrices[drawn], context.materials.table[drawn].view(np.float32)])
