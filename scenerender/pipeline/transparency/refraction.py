"""Glass that bends or blurs what is behind it. See shaders/refraction.glsl.

What lies behind is drawn into a picture of its own, which so has no tile's edge, no mirror's outline and nothing in
front. Glass is taken in layers from the back, and each is added to that picture for the next to see.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from scenerender.core import limits
from scenerender.core.arrays import Ints, Mask, distinct, length
from scenerender.pipeline.coloring import NO_COLOR, Coloring, Role
from scenerender.pipeline.context import DrawView, PlanContext
from scenerender.pipeline.plan import DEPTH_ONLY, FAINTEST, Clear, Models, Pass, Store
from scenerender.pipeline.render_queue import RenderQueue
from scenerender.pipeline.shadows.technique import ShadowTechnique
from scenerender.pipeline.state import NEAREST, SAME_SURFACE, Faces, State
from scenerender.pipeline.targets import BEHIND, EXITS, Capture
from scenerender.pipeline.transparency.sorting import draw_translucent, overlap_layers
from scenerender.pipeline.view import WHOLE, View
from scenerender.world.lights import PosedLight

_LONGEST_SIDE = 2048  # of the picture behind the glass
_TOUCHING = 0.05  # of its radius, by which a thing that stands on glass may sink into it


def draw_with_refraction(
    context: PlanContext, view: View, translucent: Ints, technique: ShadowTechnique, draw: DrawView
) -> Iterator[Pass]:
    """Draws see-through instances, of which some refract.

    The others, or veils, come last, so the glass's depths hide their parts behind it. Those show through it instead.
    """
    geometry, refracts = context.geometry, context.materials.refracts[translucent]
    glass, veils = translucent[refracts], translucent[~refracts]
    starts = geometry.heights(glass, -view.pose[2])[0]
    glass = glass[np.argsort(-starts, kind="stable")]  # by the near side, so that a bottle comes after its wine
    behind, waiting = _view_behind(view, float(starts.min()), context.settings.samples_per_subframe), veils
    yield from draw(context, behind, translucent)
    layers = list(_layers(context, view, glass))
    for number, (layer, faces) in enumerate(layers, 1):
        is_in_front = _are_in_front(context, view, waiting, layer)
        yield from _draw_veils(context, behind, waiting[~is_in_front], technique)
        waiting = waiting[is_in_front]
        yield Pass(behind.label("store"), "Copies this picture and its depths, for the glass to read.", behind, Store())
        yield from _draw_exits(context, behind, layer)
        for each in (view, behind) if number < len(layers) else (view,):
            yield from _draw_glass(context, each, behind, layer, faces, technique)
    yield from draw_translucent(context, view, veils, technique)


def _draw_veils(context: PlanContext, behind: View, veils: Ints, technique: ShadowTechnique) -> Iterator[Pass]:
    if len(veils):
        yield from draw_translucent(context, behind, veils, technique)
        models = Models(context.detail.batches(behind, veils), least_alpha=FAINTEST)
        purpose = "Gives the see-through models depths, so that a bent ray can find them."
        yield Pass(behind.label("depth of see-through models"), purpose, behind, models, State(NEAREST, color=False))


def _are_in_front(context: PlanContext, view: View, veils: Ints, glass: Ints) -> Mask:
    """Which veils are, for each piece of glass, wholly on the eye's side of a face of its box, or of its near end."""
    geometry, are_in_front = context.geometry, np.ones(len(veils), bool)
    for piece in glass[:, None] if len(veils) else ():
        normals = np.vstack([geometry.face_normals(piece)[0], view.pose[2, :3]])
        normals = np.vstack([normals, -normals])
        offsets = (geometry.corners(piece)[0] @ normals.T).max(0)
        planes = np.column_stack([normals, -offsets])
        lows = [geometry.heights(veils, plane)[0] for plane in planes[planes @ view.eye > 0]]
        are_in_front &= (np.reshape(lows, (-1, len(veils))) >= -_TOUCHING * geometry.radii[veils]).any(0)
    return are_in_front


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
        capture=Capture(BEHIND, samples=samples),
    )


def _layers(context: PlanContext, view: View, glass: Ints) -> Iterator[tuple[Ints, Faces]]:
    """Glass in which no two solids overlap. Thin walls are seen through one by one, so far sides are a layer too."""
    geometry, solids = context.geometry, _solids_of(context, glass)
    layers, nearest = overlap_layers(context, view, glass, np.ones(len(glass), bool)), np.zeros(geometry.count, int)
    np.maximum.at(nearest, solids, layers)  # a solid's parts stay together
    layers = np.maximum(nearest[solids] - max(layers.max() + 1 - limits.GLASS_LAYERS, 0), 0)  # the farthest share one
    is_hollow = (context.materials.table["chord"][glass] == 0) & ~geometry.flat[glass]
    is_hollow[is_hollow] = [geometry.shows_back_faces(instance) for instance in glass[is_hollow]]
    for layer in distinct(layers):
        if len(hollow := glass[(layers == layer) & is_hollow]):
            yield hollow, "back"
        yield glass[layers == layer], "outside"


def _solids_of(context: PlanContext, glass: Ints) -> Ints:
    """For each instance, the first that is part of the same solid."""
    thick, firsts = context.materials.thick_glass, np.arange(context.geometry.count)
    firsts[thick.instances] = thick.solid
    return firsts[glass]


def _widest(context: PlanContext, glass: Ints) -> float:
    """No path through any one of them, or through a solid that they make together, is longer."""
    solids = _solids_of(context, glass)
    boxes = (context.geometry.box(glass[solids == solid]) for solid in distinct(solids[solids != glass]))
    return float(max([2 * context.geometry.radii[glass].max(), *(length(high - low) for low, high in boxes)]))


def _draw_exits(context: PlanContext, behind: View, layer: Ints) -> Iterator[Pass]:
    if not len(solids := layer[context.materials.table["is_solid"][layer] > 0]):
        return
    view = replace(behind, name=f"{behind.name}, far side", capture=Capture(EXITS))
    coloring = Coloring("exits.frag", "as normals and depths", uniforms={"eye_plane": -view.pose[2]})
    models = Models(context.detail.batches(behind, solids), coloring)
    purpose = "Finds where rays would leave the solid glass: its nearest back faces."
    yield Pass(
        view.label("back faces"), purpose, view, models, State(NEAREST, faces="back"), clear=Clear(NO_COLOR, True)
    )
    yield Pass(view.label("store"), "Copies them, for the glass to read.", view, Store())


def _draw_glass(
    context: PlanContext, view: View, behind: View, glass: Ints, faces: Faces, technique: ShadowTechnique
) -> Iterator[Pass]:
    queue = _GlassQueue(
        context,
        view,
        opaque=glass[:0],
        blended=glass,
        blended_name="glass",
        faces=faces,
        blended_depth=SAME_SURFACE,
        behind=behind,
    )
    state = State(NEAREST, view.mask, color=False, faces=faces)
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
        widest = _widest(self.context, self.blended)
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
            captures=(Capture(BEHIND), Capture(EXITS)),
            sky=sky.source if sky else None,
        )
