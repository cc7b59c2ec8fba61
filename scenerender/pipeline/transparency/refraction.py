"""Glass that bends or blurs what is behind it. See shaders/refraction.glsl.

What lies behind is drawn into a picture of its own, which so has no tile's edge, no mirror's outline and nothing in
front. Glass is taken in layers from the back, and each is added to that picture for the next to see.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from scenerender.core import limits
from scenerender.core.arrays import Ints, length
from scenerender.pipeline.coloring import NO_COLOR, Coloring, Role
from scenerender.pipeline.context import DrawView, PlanContext
from scenerender.pipeline.plan import DEPTH_ONLY, Clear, Models, Pass, Store
from scenerender.pipeline.render_queue import RenderQueue
from scenerender.pipeline.shadows.technique import ShadowTechnique
from scenerender.pipeline.state import NEAREST, SAME_SURFACE, Faces, State
from scenerender.pipeline.transparency.sorting import draw_translucent, overlap_layers
from scenerender.pipeline.view import WHOLE, Capture, View
from scenerender.world.lights import PosedLight

_LONGEST_SIDE = 2048  # of the picture behind the glass


def draw_with_refraction(
    context: PlanContext, view: View, translucent: Ints, technique: ShadowTechnique, draw: DrawView
) -> Iterator[Pass]:
    """Draws see-through instances of which some refract. The others go behind the first layer that is nearer."""
    geometry, refracts = context.geometry, context.materials.refracts
    starts = geometry.heights(translucent, -view.pose[2])[0]
    order = np.argsort(-starts, kind="stable")  # by the near side, so that a bottle comes after its wine
    translucent, starts = translucent[order], starts[order]
    glass, waiting = translucent[refracts[translucent]], ~refracts[translucent]
    behind = _view_behind(view, float(starts[~waiting].min()), context.settings.samples_per_subframe)
    yield from draw(context, behind, translucent)
    stages = list(_stages(context, view, glass))
    for number, (layer, faces) in enumerate(stages, 1):
        is_farther = waiting & (starts >= starts[np.isin(translucent, layer)].min())
        waiting &= ~is_farther
        for each in (behind, view):
            yield from draw_translucent(context, each, translucent[is_farther], technique)
        yield Pass(behind.label("store"), "Copies this picture and its depths, for the glass to read.", behind, Store())
        yield from _draw_exits(context, behind, layer)
        for each in (view, behind) if number < len(stages) else (view,):
            yield from _draw_glass(
                _GlassQueue(context, each, layer[:0], layer, "glass", faces, SAME_SURFACE, behind=behind), technique
            )
    yield from draw_translucent(context, view, translucent[waiting], technique)


def _view_behind(view: View, depth: float, samples: int) -> View:
    """The same view, whole, and cut off in front of the glass."""
    shrink = min(_LONGEST_SIDE / max(view.size), 1)
    width, height = (max(round(side * shrink), 1) for side in view.size)
    return replace(
        view,
        name=view.label("behind the glass"),
        path=(*view.path, "behind the glass"),
        size=(width, height),
        window=WHOLE,
        clips=(*view.clips, -view.pose[2] - (0, 0, 0, depth)),
        level=0,
        capture=Capture("behind", samples=samples),
    )


def _stages(context: PlanContext, view: View, glass: Ints) -> Iterator[tuple[Ints, Faces]]:
    """Layers in which no two overlap. Thin walls are seen through one by one, so far sides have their own."""
    geometry, layers = context.geometry, overlap_layers(context, view, glass, np.ones(len(glass), bool))
    layers = np.maximum(layers - max(layers.max() + 1 - limits.GLASS_LAYERS, 0), 0)  # the farthest share one
    is_hollow = ~geometry.kinds.switched("THICK")[glass] & ~geometry.flat[glass]
    is_hollow[is_hollow] = [geometry.shows_back_faces(instance) for instance in glass[is_hollow]]
    for layer in range(layers.max() + 1):
        if len(hollow := glass[(layers == layer) & is_hollow]):
            yield hollow, "back"
        yield glass[layers == layer], "outside"


def _draw_exits(context: PlanContext, behind: View, layer: Ints) -> Iterator[Pass]:
    if not len(solids := layer[context.materials.table["chord"][layer] > 0]):
        return
    view = replace(behind, name=f"{behind.name}, far side", capture=Capture("exits", color_format="RGBA32F"))
    coloring = Coloring("exits.frag", "as normals and depths", uniforms={"eye_plane": -view.pose[2]})
    models = Models(context.detail.batches(behind, solids), coloring)
    purpose = "Finds where rays would leave the solid glass: its nearest back faces."
    yield Pass(
        view.label("back faces"), purpose, view, models, State(NEAREST, faces="back"), clear=Clear(NO_COLOR, True)
    )
    yield Pass(view.label("store"), "Copies them, for the glass to read.", view, Store())


def _draw_glass(queue: "_GlassQueue", technique: ShadowTechnique) -> Iterator[Pass]:
    state = State(NEAREST, queue.view.mask, color=False, faces=queue.faces)
    purpose = "Puts the glass in the depth buffer, so that only its nearest faces are shaded."
    yield queue.draw("depth of glass", purpose, queue.blended, DEPTH_ONLY, state)
    yield from technique.shade(queue)


@dataclass(frozen=True)
class _GlassQueue(RenderQueue):
    behind: View = field(kw_only=True)

    def shading(self, lights: Sequence[PosedLight], role: Role = "base", weighted: bool = False) -> Coloring:
        usual = super().shading(lights, role, weighted)
        if role != "base":
            return usual
        geometry, view, sky = self.context.geometry, self.behind, self.context.sky(self.view)
        widest = 2 * float(geometry.radii[self.blended].max())
        # The blur is that of something as far behind the glass as the eye is in front, or as the glass is wide.
        blur = view.projection.diagonal()[:2] / 2 * (0.5 if view.eye[3] else widest)
        uniforms = {
            "to_screen": view.matrix[[0, 1, 3]],
            "eye_plane": -view.pose[2],
            "depth_terms": view.projection[2:, 2:].ravel(),
            "blur_per_radian": blur,
            "widest_glass": widest,
            "farthest_reach": 2 * (length(geometry.centres - geometry.centres[self.blended[0]]) + geometry.radii).max(),
            "background": self.context.background(self.view),
        }
        return replace(
            usual,
            about="shaded, with the picture behind looked up along each bent ray",
            constants={**usual.constants, "REFRACTS": True},
            uniforms={**usual.uniforms, **uniforms},
            captures=(("behind", ""), ("exits", "")),
            sky=sky.source if sky else None,
        )
