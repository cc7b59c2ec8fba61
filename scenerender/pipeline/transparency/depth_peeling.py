"""Depth peeling: see-through surfaces that nest or cross are sorted at each sample, one layer at a time.

Each peel leaves in the depth buffer the farthest surface that is nearer than the last peel's. Any shadow technique
can then light that layer as it would an opaque one. This is the back-to-front form of the method in Everitt's
"Interactive Order-Independent Transparency" (2001).
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from scenerender.core import limits
from scenerender.core.arrays import Ints, Mask
from scenerender.geometry.topology import is_convex
from scenerender.pipeline.coloring import Coloring
from scenerender.pipeline.context import PlanContext
from scenerender.pipeline.plan import FAINTEST, Clear, CopyDepth, Models, Pass
from scenerender.pipeline.render_queue import RenderQueue
from scenerender.pipeline.shadows.technique import ShadowTechnique
from scenerender.pipeline.state import NEAREST, SAME_SURFACE, Depth, State
from scenerender.pipeline.view import View

_UNKNOWN = limits.PEELED_LAYERS + 1
# Comparing every pair of more than this takes longer than peeling them all.
_MOST_TO_COMPARE = 2000
_JUST_BEHIND = (0.25, 64)
_PEEL = Coloring("peel.frag", reads="peeled")


class Unsortable(NamedTuple):
    """See-through instances that sorting cannot order, with all others that overlap them in the picture."""

    instances: Ints
    view: View  # narrowed to the part that they fill
    layers: int  # at most


def find_unsortable(context: PlanContext, view: View, instances: Ints) -> Unsortable | None:
    # A line has no slope in depth to tell its samples apart by.
    instances = instances[~context.geometry.kinds.flag("wireframe")[instances]]
    windows = view.windows_of(context.geometry.corners(instances))
    is_unsortable: Mask = np.ones(len(instances), bool)
    layers = _UNKNOWN
    if len(instances) <= _MOST_TO_COMPARE:
        overlaps = np.asarray(((windows[:, None, 0] < windows[:, 1]) & (windows[:, 0] < windows[:, None, 1])).all(2))
        starts, ends = context.geometry.heights(instances, -view.pose[2])
        crossing = overlaps & (starts[:, None] < ends) & (starts < ends[:, None])
        np.fill_diagonal(crossing, False)
        own_layers = _layers_of(context, instances)
        is_unsortable = _spread(np.asarray(crossing.any(1) | (own_layers == _UNKNOWN)), overlaps)
        layers = int((overlaps[is_unsortable] @ own_layers).max(initial=0))
    if not is_unsortable.any() or not layers:
        return None
    window = np.stack([windows[is_unsortable, 0].min(0), windows[is_unsortable, 1].max(0)])
    return Unsortable(instances[is_unsortable], replace(view, window=window), layers)


def _layers_of(context: PlanContext, instances: Ints) -> Ints:
    """The most times that a ray meets each instance."""
    geometry = context.geometry

    def layers(instance: int) -> int:
        if geometry.flat[instance]:
            return 1
        return 1 + geometry.shows_back_faces(instance) if is_convex(geometry.mesh_of(instance)) else _UNKNOWN

    return np.array([layers(instance) for instance in instances], int)


def _spread(members: Mask, touches: Mask) -> Mask:
    while ((grown := members | touches[members].any(0)) != members).any():
        members = grown
    return members


def draw_peeled(context: PlanContext, unsortable: Unsortable, technique: ShadowTechnique) -> Iterator[Pass]:
    view, instances = unsortable.view, unsortable.instances
    purpose = "Keeps the opaque surfaces' depths, which peeling overwrites."
    yield Pass(view.label("keep depth"), purpose, view, CopyDepth("picture", "kept"))
    yield from _hide_behind_solid_texels(context, view, instances)
    lighting = list(
        technique.shade(RenderQueue(context, view, instances[:0], instances, "the layer", blended_depth=SAME_SURFACE))
    )
    for layer in range(1, min(unsortable.layers, limits.PEELED_LAYERS) + 1):
        for draw_pass in _peel(context, view, instances, layer):
            yield replace(draw_pass, only_if_peeled=layer > 1)
        yield from (
            replace(draw_pass, name=f"{draw_pass.name} ({layer})", only_if_peeled=True) for draw_pass in lighting
        )
    if unsortable.layers > limits.PEELED_LAYERS:
        rest = RenderQueue(context, view, instances[:0], instances, "the nearer layers", blended_depth=Depth("LESS"))
        yield from (replace(draw_pass, only_if_peeled=True) for draw_pass in rest.lit_at_once())
    yield Pass(
        view.label("restore depth"), "Puts the opaque surfaces' depths back.", view, CopyDepth("kept", "picture")
    )


def _hide_behind_solid_texels(context: PlanContext, view: View, instances: Ints) -> Iterator[Pass]:
    """Hair and leaves have many layers, of which few show."""
    transmissive = context.geometry.kinds.flag("transmissive")[instances]
    if len(solid := instances[(context.materials.table["opacity"][instances] == 1) & ~transmissive]):
        models = Models(context.detail.batches(view, solid), least_alpha=1 - FAINTEST)
        state = State(NEAREST, view.mask, color=False, offset=_JUST_BEHIND)
        yield Pass(view.label("depth of solid texels"), "Hides what lies behind them.", view, models, state)


def _peel(context: PlanContext, view: View, instances: Ints, layer: int) -> Iterator[Pass]:
    purpose = "Copies the depths so far, for the next pass to read."
    yield Pass(view.label(f"copy depth ({layer})"), purpose, view, CopyDepth("picture", "peeled"))
    yield Pass(
        view.label(f"peel layer {layer}"),
        "Finds the farthest see-through surface in front of those depths. With none, the later layers are skipped.",
        view,
        Models(context.detail.batches(view, instances), _PEEL, FAINTEST),
        State(Depth("GREATER", write=True), view.mask, color=False),
        clear=Clear(depth=True, to_near_plane=True),
    )
