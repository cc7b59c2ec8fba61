"""Depth peeling: see-through surfaces that nest or cross are sorted at each sample, one layer at a time.

Each peel leaves in the depth buffer the farthest surface that is nearer than the last peel's. Any shadow technique
can then light that layer as it would an opaque one.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from scenerender.core import limits
from scenerender.core.arrays import Ints, Mask
from scenerender.geometry.solids import is_convex
from scenerender.pipeline.context import PlanContext
from scenerender.pipeline.plan import FAINTEST, Clear, CopyDepth, Models, Pass
from scenerender.pipeline.render_queue import RenderQueue, ShadowTechnique
from scenerender.pipeline.state import NEAREST, SAME_SURFACE, Depth, State
from scenerender.pipeline.view import View
from scenerender.pipeline.windows import windows_of

_UNKNOWN = limits.PEELED_LAYERS + 1
# Comparing every pair of more than this takes longer than peeling them all.
_MOST_TO_COMPARE = 2000
_JUST_BEHIND = (0.25, 64)


class Tangle(NamedTuple):
    """See-through instances that sorting cannot order, with all others that overlap them in the picture."""

    instances: Ints
    view: View  # narrowed to the part that they fill
    layers: int  # at most


def find_tangle(context: PlanContext, view: View, chosen: Ints) -> Tangle | None:
    instances = context.instances
    # A line has no slope in depth to tell its samples apart by.
    chosen = chosen[~np.array([variant.wireframe for variant in instances.variants])[instances.kind[chosen]]]
    windows = windows_of(view, context.frame.corners(chosen))
    tangled: Mask = np.ones(len(chosen), bool)
    layers = _UNKNOWN
    if len(chosen) <= _MOST_TO_COMPARE:
        overlaps = np.asarray(((windows[:, None, 0] < windows[:, 1]) & (windows[:, 0] < windows[:, None, 1])).all(2))
        starts, ends = context.frame.heights(chosen, -view.pose[2])
        crossing = overlaps & (starts[:, None] < ends) & (starts < ends[:, None])
        np.fill_diagonal(crossing, False)
        own_layers = _layers_of(context, chosen)
        tangled = _spread(np.asarray(crossing.any(1) | (own_layers == _UNKNOWN)), overlaps)
        layers = int((overlaps[tangled] @ own_layers).max(initial=0))
    if not tangled.any() or not layers:
        return None
    window = np.stack([windows[tangled, 0].min(0), windows[tangled, 1].max(0)])
    return Tangle(chosen[tangled], replace(view, window=window), layers)


def _layers_of(context: PlanContext, chosen: Ints) -> Ints:
    """The most times that a ray meets each."""
    instances = context.instances

    def layers(instance: int) -> int:
        if instances.flat[instance]:
            return 1
        return 1 + instances.shows_back_faces(instance) if is_convex(instances.mesh_of(instance)) else _UNKNOWN

    return np.array([layers(instance) for instance in chosen], int)


def _spread(members: Mask, touches: Mask) -> Mask:
    while ((grown := members | touches[members].any(0)) != members).any():
        members = grown
    return members


def draw_peeled(context: PlanContext, tangle: Tangle, shade: ShadowTechnique) -> Iterator[Pass]:
    view, chosen = tangle.view, tangle.instances
    purpose = "Keeps the opaque surfaces' depths, which peeling overwrites."
    yield Pass(view.label("keep depth"), purpose, view, CopyDepth("picture", "kept"))
    yield from _hide_behind_solid_texels(context, view, chosen)
    lighting = list(shade(RenderQueue(context, view, chosen[:0], chosen, "the layer", blended_depth=SAME_SURFACE)))
    for layer in range(1, min(tangle.layers, limits.PEELED_LAYERS) + 1):
        for one in _peel(context, view, chosen, layer):
            yield replace(one, only_if_peeled=layer > 1)
        yield from (replace(one, name=f"{one.name} ({layer})", only_if_peeled=True) for one in lighting)
    if tangle.layers > limits.PEELED_LAYERS:
        rest = RenderQueue(context, view, chosen[:0], chosen, "the nearer layers", blended_depth=Depth("LESS"))
        yield from (replace(one, only_if_peeled=True) for one in rest.lit_at_once())
    yield Pass(
        view.label("restore depth"), "Puts the opaque surfaces' depths back.", view, CopyDepth("kept", "picture")
    )


def _hide_behind_solid_texels(context: PlanContext, view: View, chosen: Ints) -> Iterator[Pass]:
    """Hair and leaves have many layers, of which few show."""
    instances = context.instances
    transmissive = np.array([variant.transmissive for variant in instances.variants])[instances.kind[chosen]]
    if len(solid := chosen[(instances.materials["opacity"][chosen] == 1) & ~transmissive]):
        models = Models(context.batches(view, solid), least_alpha=1 - FAINTEST)
        state = State(NEAREST, view.mask, color=False, offset=_JUST_BEHIND)
        yield Pass(view.label("depth of solid texels"), "Hides what lies behind them.", view, models, state)


def _peel(context: PlanContext, view: View, chosen: Ints, layer: int) -> Iterator[Pass]:
    purpose = "Copies the depths so far, for the next pass to read."
    yield Pass(view.label(f"copy depth ({layer})"), purpose, view, CopyDepth("picture", "peeled"))
    yield Pass(
        view.label(f"peel layer {layer}"),
        "Finds the farthest see-through surface in front of those depths. With none, the later layers are skipped.",
        view,
        Models(context.batches(view, chosen), "peel", FAINTEST),
        State(Depth("GREATER", write=True), view.mask, color=False),
        clear=Clear(depth=True, to_near_plane=True),
    )
