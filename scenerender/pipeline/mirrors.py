"""Mirrors: the same scene again from a reflected camera, kept to the mirror's pixels by the stencil.

This is the method of Kilgard's "Improving Shadows and Reflections via the Stencil Buffer" (1999).
"""

import heapq
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import count

import numpy as np

from scenerender.core import limits
from scenerender.core.arrays import Floats, Ints, Mask, distinct, perpendicular
from scenerender.core.sampling import in_bell
from scenerender.frame.frame import Frame
from scenerender.pipeline.coloring import Coloring, flat
from scenerender.pipeline.context import PlanContext
from scenerender.pipeline.plan import DEPTH_ONLY, Models, Pass, Screen
from scenerender.pipeline.state import NEAREST, OVERWRITE, UNHIDDEN, Operations, State, Stencil
from scenerender.pipeline.view import WHOLE, View


class Mirror:
    """One or more instances in one plane as the `outer` view sees them, and the view in them."""

    has_surface = True  # a colour of its own, which is laid over its view

    def __init__(self, context: PlanContext, outer: View, instances: Ints, window: Floats) -> None:
        self.outer, self.instances = outer, instances
        self.plane, self.name = context.geometry.planes[instances[0]], context.name_of(instances)
        # With every light in one pass, the pass that closes the mirror also lays its colour on.
        self._is_blended = self.has_surface and context.lighting_passes == 1
        self.view, self._footprint = self._reflected_view(context, window), outer  # where it is marked and closed
        if len(seen := context.culling.visible(self.view)) and self._shows_only_models(context):
            self.view = self.view.around(context.geometry, seen)
            self._footprint = replace(outer, window=self.view.window)

    @staticmethod
    def among(context: PlanContext) -> Mask:
        """Which instances are of this kind, if they reflect."""
        return ~context.materials.is_catcher

    def open(self, context: PlanContext, has_rivals: bool) -> Iterator[Pass]:
        """The passes before its view is drawn. Its rivals are the other mirrors in the outer view."""
        outer, view = self.outer, self.view
        if view.level:
            stencil, backing = (
                Stencil("EQUAL", outer.level, 0xFF, 0xFF, Operations(passes="INCR")),
                self._backing(context),
            )
            yield Pass(
                outer.label(f"mark mirror {self.name}"),
                f"Raises the stencil to {view.level} where the mirror shows; its view is drawn only there.",
                self._footprint,
                Models(context.detail.batches(outer, self.instances), backing or DEPTH_ONLY),
                State(UNHIDDEN, stencil, color=backing is not None),
            )
        if has_rivals:
            purpose = "Pushes the depth inside the mirror back to the far plane."
            yield Pass(view.label("reset depth"), purpose, view, Screen(), State(OVERWRITE, view.mask, color=False))

    def close(self, context: PlanContext) -> Iterator[Pass]:
        """The passes after its view is drawn."""
        outer, level, with_colors = self.outer, self.view.level, self._is_blended
        stencil = Stencil("EQUAL", level, 0xFF, 0xFF, Operations(passes="DECR")) if level else None
        coloring = context.shade(outer, context.lights, weighted=True) if with_colors else DEPTH_ONLY
        purpose = f"Gives the mirror its own depth and lowers the stencil to {outer.level}"
        yield Pass(
            outer.label(f"{'blend' if with_colors else 'seal'} mirror {self.name}"),
            purpose + (", mixing its lit colour with its view." if with_colors else "."),
            self._footprint,
            Models(context.detail.batches(outer, self.instances), coloring),
            State(OVERWRITE, stencil, context.over if with_colors else None, color=with_colors),
        )

    def _shows_only_models(self, context: PlanContext) -> bool:
        """Whether, away from the models' images, the picture already holds what it would show, and needs no marks."""
        if context.frame.backdrop.has_sky or (self.has_surface and (self._is_blended or self._backing(context))):
            return False
        return not len(context.geometry.rising_above(context.culling.visible(self.outer), -self.plane))

    def _backing(self, context: PlanContext) -> Coloring | None:
        """What its view starts from, unless that is in the picture already."""
        # Such a picture's background has no alpha, but what a mirror shows of its colour has.
        is_needed = context.settings.transparent or context.is_linear
        return flat(context.background(self.view)) if is_needed else None

    def _reflected_view(self, context: PlanContext, window: Floats) -> View:
        outer, disabled = self.outer, context.settings.disabled
        masked = "stencil" not in disabled
        return replace(
            outer.reflected(self.plane, self._slant(context.frame)),
            name=f"{outer.name} > {self.name}" if outer.name else f"in {self.name}",
            path=(*outer.path, f"seen in {self.name}"),
            window=window if masked else WHOLE,
            clips=() if "clip" in disabled else (self.plane,),
            level=outer.level + 1 if masked else 0,
            weight=outer.weight * float(context.materials.reflectivity[self.instances].max()),
        )

    def _slant(self, frame: Frame) -> Floats | None:
        """Each subframe takes one slope of a rough mirror's facets, from Beckmann's distribution."""
        reflector = frame.world.models[int(frame.geometry.model[self.instances[0]])].reflector
        if not (reflector and reflector.roughness and frame.subframe.is_jittered):
            return None
        normal = self.plane[:3]
        side = perpendicular(normal)
        slopes = in_bell(frame.subframe.sample(f"mirror {self.outer.bounces}")) * reflector.roughness**2 / np.sqrt(2)
        return np.asarray(2 * slopes @ [side, np.cross(normal, side)])  # a reflection turns twice as far as its facet


@dataclass(eq=False)
class ViewNode:
    """A view, the mirror that it is seen in, and the views of the mirrors in it that are followed."""

    view: View
    mirror: Mirror | None = None
    inner: list["ViewNode"] = field(default_factory=list)
    rank: int = 0  # by how much of the picture it makes

    @property
    def mirrors(self) -> list[Mirror]:
        return [node.mirror for node in self.inner if node.mirror]


def follow_mirrors(context: PlanContext, view: View, kinds: Sequence[type[Mirror]]) -> tuple[list[ViewNode], int]:
    """Every view to draw, most visible first, and how many more were left out for the limit."""
    nodes, reflects = [ViewNode(view)], context.geometry.flat & (context.materials.reflectivity > 0)
    if not reflects.any():
        return nodes, 0
    finder, order = _Finder(context, {kind: np.flatnonzero(reflects & kind.among(context)) for kind in kinds}), count()
    waiting: list[tuple[float, int, ViewNode, type[Mirror], Ints, Floats]] = []
    while True:
        if nodes[-1].view.bounces < context.mirror_depth:
            for visibility, kind, instances, window in finder.seen_from(nodes[-1].view):
                heapq.heappush(waiting, (-visibility, next(order), nodes[-1], kind, instances, window))
        if not waiting or len(nodes) > (limits.MIRROR_VIEWS_IN_A_CAPTURE if view.capture else limits.MIRROR_VIEWS):
            return nodes, len(waiting)
        *_, outer, kind, instances, window = heapq.heappop(waiting)
        mirror = kind(context, outer.view, instances, window)
        nodes.append(ViewNode(mirror.view, mirror, rank=len(nodes)))
        outer.inner.append(nodes[-1])


class _Finder:
    def __init__(self, context: PlanContext, of_kind: dict[type[Mirror], Ints]) -> None:
        self.context, geometry = context, context.geometry
        groups = [(kind, members) for kind, flats in of_kind.items() for _, members in geometry.by_plane(flats)]
        self.kinds = [kind for kind, _ in groups]
        self.instances = np.concatenate([members for _, members in groups])
        self.group = np.arange(len(groups)).repeat([len(members) for _, members in groups])
        self.corners = np.pad(geometry.corners(self.instances), ((0, 0), (0, 0), (0, 1)), constant_values=1)

    def seen_from(self, view: View) -> Iterator[tuple[float, type[Mirror], Ints, Floats]]:
        """Each mirror that faces the view and is in it, after how much of the picture it makes. Its window is last."""
        geometry, instances = self.context.geometry, self.instances
        seen = (geometry.planes[instances] @ view.eye > 0) & ((self.corners @ view.planes.T).max(1) > 0).all(1)
        for plane in view.clips:
            seen &= np.isin(instances, geometry.rising_above(instances, plane))
        windows = view.windows_of(self.corners[..., :3])
        for group in distinct(self.group[seen]):
            members = seen & (self.group == group)
            window = np.stack([windows[members, 0].min(0), windows[members, 1].max(0)])
            if (area := float(np.prod(window[1] - window[0]))) > 0:
                reflectivity = float(self.context.materials.reflectivity[instances[members]].max())
                yield area * view.weight * reflectivity, self.kinds[group], instances[members], window


def in_front(context: PlanContext, mirrors: Sequence[Mirror], instances: Ints) -> Mask:
    """Which instances may be drawn before the mirrors: those that stand clear on the eye's side of them all."""
    # Without its mask, a reflection would draw over them.
    if not mirrors or "stencil" in context.settings.disabled:
        return np.zeros(len(instances), bool)
    geometry = context.geometry
    clear: Mask = ~geometry.flat[instances]
    for mirror in mirrors:
        clear &= geometry.heights(instances, mirror.plane)[0] >= -geometry.slack(instances)
    return clear


def mirror_depths(context: PlanContext, view: View, mirrors: Sequence[Mirror]) -> Pass:
    models = Models(context.detail.batches(view, np.concatenate([mirror.instances for mirror in mirrors])))
    purpose = "Finds which mirror is in front at each pixel."
    return Pass(view.label("mirror depths"), purpose, view, models, State(NEAREST, view.mask, color=False))
