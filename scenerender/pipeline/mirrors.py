"""Mirrors: the same scene again from a reflected camera, kept to the mirror's pixels by the stencil."""

import heapq
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import count

import numpy as np

from scenerender.core import limits
from scenerender.core.arrays import Floats, Ints, Mask, distinct, perpendicular
from scenerender.core.sampling import in_bell
from scenerender.pipeline.context import PlanContext
from scenerender.pipeline.plan import NO_COLOR, Coloring, Models, Pass, Screen, Shade
from scenerender.pipeline.state import NEAREST, OVERWRITE, UNHIDDEN, Operations, State, Stencil
from scenerender.pipeline.view import WHOLE, View
from scenerender.pipeline.windows import window_of, windows_of


@dataclass(eq=False)
class ViewNode:
    """A view, and the mirrors in it that are followed."""

    view: View
    mirror: Ints  # what it is seen in: one or more instances in one plane
    is_in_catcher: bool = False  # a shadow catcher, whose view has no background of its own
    inner: list["ViewNode"] = field(default_factory=list)


def follow_mirrors(context: PlanContext, view: View) -> tuple[list[ViewNode], int]:
    """Every view to draw, most visible first, and how many more were left out for the limit."""
    mirrors = np.flatnonzero(context.instances.flat & (context.instances.reflectivity > 0))
    nodes = [ViewNode(view, mirrors[:0])]
    if not len(mirrors):
        return nodes, 0
    finder, order = _Finder(context, mirrors), count()
    waiting: list[tuple[float, int, ViewNode, Ints, Floats]] = []
    while True:
        if nodes[-1].view.bounces < context.settings.mirror_depth:
            for visibility, mirror, window in finder.seen_from(nodes[-1].view):
                heapq.heappush(waiting, (-visibility, next(order), nodes[-1], mirror, window))
        if not waiting or len(nodes) > limits.MIRROR_VIEWS:
            return nodes, len(waiting)
        *_, outer, mirror, window = heapq.heappop(waiting)
        is_catcher = bool(context.instances.catches[mirror].all())
        inner = _view_in(context, outer.view, mirror, window)
        nodes.append(
            ViewNode(_narrowed(context, outer.view, inner, mirror) if is_catcher else inner, mirror, is_catcher)
        )
        outer.inner.append(nodes[-1])


class _Finder:
    def __init__(self, context: PlanContext, mirrors: Ints) -> None:
        self.context = context
        catches = context.instances.catches[mirrors]
        groups = [
            members for kind in (mirrors[~catches], mirrors[catches]) for _, members in context.frame.by_plane(kind)
        ]
        self.mirrors = np.concatenate(groups)
        self.group = np.arange(len(groups)).repeat([len(members) for members in groups])
        self.corners = np.pad(context.frame.corners(self.mirrors), ((0, 0), (0, 0), (0, 1)), constant_values=1)

    def seen_from(self, view: View) -> Iterator[tuple[float, Ints, Floats]]:
        """Each mirror that faces the view and is in it: how much of the picture it makes, and its window."""
        frame, mirrors = self.context.frame, self.mirrors
        seen = (frame.planes[mirrors] @ view.eye > 0) & ((self.corners @ view.planes.T).max(1) > 0).all(1)
        for plane in view.clips:
            seen &= np.isin(mirrors, frame.rising_above(mirrors, plane))
        windows = windows_of(view, self.corners[..., :3])
        for group in distinct(self.group[seen]):
            members = seen & (self.group == group)
            window = np.stack([windows[members, 0].min(0), windows[members, 1].max(0)])
            if (area := float(np.prod(window[1] - window[0]))) > 0:
                mirror = mirrors[members]
                yield area * view.weight * float(self.context.instances.reflectivity[mirror].max()), mirror, window


def _view_in(context: PlanContext, outer: View, mirror: Ints, window: Floats) -> View:
    plane, disabled = context.frame.planes[mirror[0]], context.settings.disabled
    masked = "stencil" not in disabled
    return replace(
        outer.reflected(plane, _slant(context, outer, mirror)),
        name=f"{outer.name} > {context.name_of(mirror)}" if outer.name else f"in {context.name_of(mirror)}",
        window=window if masked else WHOLE,
        clips=() if "clip" in disabled else (plane,),
        level=outer.level + 1 if masked else 0,
        weight=outer.weight * float(context.instances.reflectivity[mirror].max()),
    )


def _narrowed(context: PlanContext, outer: View, inner: View, catcher: Ints) -> View:
    """Away from the models' images, a shadow catcher shows what is there already, unless it hides something."""
    frame, around, seen = context.frame, context.visible(outer), context.visible(inner)
    hides = len(frame.rising_above(around, -frame.planes[catcher[0]])) > 0
    return (
        inner if hides or frame.world.has_sky or not len(seen) else replace(inner, window=window_of(inner, frame, seen))
    )


def _slant(context: PlanContext, outer: View, mirror: Ints) -> Floats | None:
    """Each round of refinement takes one slope of a rough mirror's facets, from Beckmann's distribution."""
    frame = context.frame
    reflector = frame.world.models[int(context.instances.model[mirror[0]])].reflector
    if not (reflector and reflector.roughness and frame.round.is_refining):
        return None
    normal = frame.planes[mirror[0], :3]
    side = perpendicular(normal)
    slopes = in_bell(frame.round.sample(f"mirror {outer.bounces}")) * reflector.roughness**2 / np.sqrt(2)
    return np.asarray(2 * slopes @ [side, np.cross(normal, side)])  # a reflection turns twice as far as its facet


def in_front(context: PlanContext, node: ViewNode, chosen: Ints) -> Mask:
    """Which may be drawn before the mirrors: those that stand clear on the eye's side of them all."""
    frame, settings = context.frame, context.settings
    # Without its mask, a reflection would draw over them.
    may = bool(node.inner) and "stencil" not in settings.disabled
    clear: Mask = ~context.instances.flat[chosen] & may
    for inner in node.inner if may else ():
        clear &= frame.heights(chosen, frame.planes[inner.mirror[0]])[0] >= -frame.slack(chosen)
    return clear


def depths(context: PlanContext, node: ViewNode) -> Pass:
    view, mirror = node.view, np.concatenate([inner.mirror for inner in node.inner])
    state = State(NEAREST, view.mask, color=False)
    purpose = "Finds which mirror is in front at each pixel."
    return Pass(view.label("mirror depths"), purpose, view, Models(context.batches(view, mirror)), state)


def _around(node: ViewNode, inner: ViewNode) -> View:
    """The outer view, kept to as much of a shadow catcher as its reflection fills."""
    return replace(node.view, window=inner.view.window) if inner.is_in_catcher else node.view


def open_mirror(context: PlanContext, node: ViewNode, inner: ViewNode) -> Iterator[Pass]:
    view, name, has_rivals = node.view, context.name_of(inner.mirror), len(node.inner) > 1
    if inner.view.level:
        stencil = Stencil("EQUAL", view.level, 0xFF, 0xFF, Operations(passes="INCR"))
        # Such a picture's background has no alpha, but what a mirror shows of its colour has.
        state = State(UNHIDDEN, stencil, color=context.settings.transparent or context.is_linear or inner.is_in_catcher)
        purpose = f"Raises the stencil to {inner.view.level} where the mirror shows; its view is drawn only there."
        yield Pass(
            view.label(f"mark mirror {name}"),
            purpose,
            _around(node, inner),
            Models(context.batches(view, inner.mirror), NO_COLOR if inner.is_in_catcher else context.background()),
            state,
        )
    if has_rivals:
        state = State(OVERWRITE, inner.view.mask, color=False)
        purpose = "Pushes the depth inside the mirror back to the far plane."
        yield Pass(inner.view.label("reset depth"), purpose, inner.view, Screen(), state)


def close_mirror(context: PlanContext, node: ViewNode, inner: ViewNode, colors: bool) -> Pass:
    """With `colors`, the same pass lays the mirror's own colour over its view."""
    view, level = node.view, inner.view.level
    stencil = Stencil("EQUAL", level, 0xFF, 0xFF, Operations(passes="DECR")) if level else None
    coloring: Coloring = Shade(tuple(context.lights), weighted=True) if colors else NO_COLOR
    purpose = f"Gives the mirror its own depth and lowers the stencil to {view.level}"
    return Pass(
        view.label(f"{'blend' if colors else 'seal'} mirror {context.name_of(inner.mirror)}"),
        purpose + (", mixing its lit colour with its view." if colors else "."),
        _around(node, inner),
        Models(context.batches(view, inner.mirror), coloring),
        State(OVERWRITE, stencil, context.over if colors else None, color=colors),
    )
