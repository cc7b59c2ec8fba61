"""The view from outside: what a camera and its mirrors draw, as an onlooker sees it.

A mirror's view is the scene drawn again through a reflection. With no stencil to confine it, that copy stands behind
the mirror, where the onlooker can walk round it.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from scenerender.core.arrays import Floats, Ints
from scenerender.frame.frame import Frame
from scenerender.frame.onlooker import frustum_corners
from scenerender.geometry.matrices import apply
from scenerender.pipeline.coloring import flat
from scenerender.pipeline.context import PlanContext
from scenerender.pipeline.mirrors import ViewNode
from scenerender.pipeline.overlays import frustum_edges, strips
from scenerender.pipeline.plan import Lines, Models, Pass
from scenerender.pipeline.render_queue import RenderQueue
from scenerender.pipeline.shadows.technique import ShadowTechnique
from scenerender.pipeline.state import NEAREST, OVER, UNHIDDEN, State
from scenerender.pipeline.view import View
from scenerender.pipeline.view_passes import draw_view

_CAMERA_COLOR, _MIRRORED_COLOR, _GHOST_TINT = (0.2, 0.8, 1), (1, 0.4, 0.9), (0.07, 0.07, 0.08, 0.14)
_NONE = np.zeros(0, int)
_BOX_PATH = [0, 1, 3, 2, 0, 4, 5, 1, 5, 7, 3, 7, 6, 2, 6, 4]  # through a box's corners, along all its edges


def draw_from_outside(
    context: PlanContext, onlooker: View, watched: Frame, nodes: Sequence[ViewNode], technique: ShadowTechnique
) -> Iterator[Pass]:
    """`nodes` are the watched camera's view and those of its mirrors. The deepest are drawn first, to show through."""
    everything, root = np.arange(len(context.geometry.model)), nodes[0].view
    purpose = "Draws the camera's frustum in blue, and in pink each mirror's outline and the camera's image in it."
    lines = Lines(np.vstack(list(_frusta(context, watched, nodes))), context.is_linear)
    yield Pass("frusta", purpose, onlooker, lines, State(NEAREST))
    for node in sorted(nodes, key=lambda node: -node.view.bounces):
        view, drawn = _seen_by(onlooker, node.view, root), context.culling.visible(node.view)
        surfaces = np.concatenate([_NONE, *(mirror.instances for mirror in node.mirrors if mirror.has_surface)])
        left_out = np.concatenate(
            [np.setdiff1d(everything, drawn), surfaces, node.mirror.instances if node.mirror else _NONE]
        )
        yield from draw_view(context, ViewNode(view, rank=node.rank), technique, left_out)
        yield from technique.shade(RenderQueue(context, view, _NONE, surfaces, blended_depth=NEAREST))
    yield from _ghosts(
        context, onlooker, np.setdiff1d(context.culling.visible(onlooker), context.culling.visible(root))
    )


def _reflections(view: View, root: View) -> Floats:
    """The matrix from the scene to the copy of it that a mirror's view draws."""
    return np.asarray(np.linalg.solve(root.pose, view.pose))


def _seen_by(onlooker: View, view: View, root: View) -> View:
    mirror = _reflections(view, root)
    pose, eye = onlooker.pose @ mirror, np.linalg.solve(mirror, onlooker.eye)
    return replace(onlooker, name=view.name, path=view.path, pose=pose, eye=eye, clips=view.clips, bounces=view.bounces)


def _ghosts(context: PlanContext, onlooker: View, culled: Ints) -> Iterator[Pass]:
    if len(culled):
        models = Models(context.detail.batches(onlooker, culled), flat(_GHOST_TINT))
        purpose = "Shows faintly the models that the camera leaves out, since they are outside its frustum."
        yield Pass("culled models", purpose, onlooker, models, State(UNHIDDEN, blend=OVER))


def _frusta(context: PlanContext, watched: Frame, nodes: Sequence[ViewNode]) -> Iterator[Floats]:
    root, corners = nodes[0].view, frustum_corners(watched)
    eye = root.eye[:3] if root.eye[3] else None
    yield frustum_edges(corners, _CAMERA_COLOR, eye)
    for mirror, inner in (
        (mirror, inner) for node in nodes for mirror, inner in zip(node.mirrors, node.inner, strict=True)
    ):
        boxes = context.geometry.corners(mirror.instances)[:, _BOX_PATH]
        yield strips(apply(_reflections(mirror.outer, root), boxes), _MIRRORED_COLOR)
        if eye is not None and mirror.outer is root:
            image = _reflections(inner.view, root)
            yield frustum_edges(apply(image, corners[:1]), _MIRRORED_COLOR, apply(image, eye))
