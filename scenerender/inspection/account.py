"""Why a pixel has its colour, in a few sentences: what it shows, and what each light does there.

What it shows is read from its history. What blocks a light is found by drawing the casters from the surface towards
that light. Whether the technique agrees is found by drawing the pixel again without that light's shadows.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from scenerender.core.arrays import Floats, Mask, barycentric, length, unit
from scenerender.core.choices import in_words
from scenerender.frame.frame import Frame
from scenerender.geometry.matrices import apply, orthographic, view_matrix
from scenerender.geometry.mesh import cofactors
from scenerender.inspection.history import Event, Pixel, color_at, history_of
from scenerender.pipeline.batches import Batch, batches_of
from scenerender.pipeline.coloring import NO_COLOR
from scenerender.pipeline.plan import FAINTEST, Lines, MapPicture, Models, Pass, Plan, Sky
from scenerender.pipeline.planner import plan_picture
from scenerender.pipeline.shadows.technique import technique_named
from scenerender.pipeline.state import State
from scenerender.pipeline.view import WHOLE, View
from scenerender.pipeline.view_passes import clear
from scenerender.world.lights import PosedLight

if TYPE_CHECKING:
    from scenerender.gl.device import Device

MOST_LIGHTS = 12  # that are accounted for. Each costs a picture
_LIFT = 0.02  # off a surface, in pixels, so that it does not block itself


class _Surface(NamedTuple):
    batch: Batch
    view: View
    point: Floats
    normal: Floats | None  # on the side that is seen; None for a line or a point

    @property
    def instance(self) -> int:
        return int(self.batch.instances[0])


def account_of(frame: Frame, plan: Plan, device: "Device", pixel: Pixel, events: Sequence[Event]) -> list[str]:
    surfaces, behind = _surfaces(frame, pixel, events)
    sentences = [_what_is_shown(frame, surfaces, behind)]
    lit = [each for each in surfaces if each.normal is not None and "UNLIT" not in each.batch.variant.switches]
    for light in frame.lights[:MOST_LIGHTS] if lit else ():
        sentences += _LightAccount(frame, plan, device, light).sentences(lit, pixel, events[-1].color)
    if lit and len(frame.lights) > MOST_LIGHTS:
        sentences.append(f"The other {len(frame.lights) - MOST_LIGHTS} lights are not examined.")
    if lit:
        others = "the environment's light" if frame.environment else "the ambient colour"
        sentences.append(f"Where no light reaches, {others} and any glow are all that is left.")
    if plan.samples > 1:
        sentences.append(f"The colour is the mean of {plan.samples} samples. The fragments are those of the first.")
    if frame.subframe.is_jittered:
        sentences.append(f"This is the first of {frame.subframe.of:,} rounds, whose mean is the finished colour.")
    return sentences


def plan_without_shadows(frame: Frame, light: PosedLight) -> Plan | None:
    """None if the light casts none as it is."""
    if not (light.declared.cast_shadows and technique_named(frame.settings.shadows.technique).casts_shadows):
        return None
    shining = replace(light, declared=light.declared.model_copy(update={"cast_shadows": False}))
    return plan_picture(replace(frame, lights=tuple(shining if each is light else each for each in frame.lights)))


def differ(colors: ArrayLike, others: ArrayLike) -> Mask:
    """By more than the rounding in which a sum of two passes may differ from one."""
    return np.asarray(np.abs(np.subtract(colors, others, dtype=int)).max(-1) > 2)


def _surfaces(frame: Frame, pixel: Pixel, events: Sequence[Event]) -> tuple[list[_Surface], str]:
    """Those whose colours are in the pixel, the nearest first, and what is behind them all, if that shows."""
    layers: dict[tuple[str, int], _Surface] = {}
    background = "the backdrop, which is laid in after the last pass" if frame.backdrop.image else "the background"
    behind = background
    for event in events:
        draw, state, view = event.draw_pass.draw, event.draw_pass.state, event.draw_pass.view
        if not state.color or event.scratch:
            continue
        for batch in (fragment.batch for fragment in event.fragments if fragment.result == "passed"):
            is_surface = isinstance(draw, Models) and (draw.coloring.shader != "unlit.frag" or state.lines)
            if state.blend is None:
                layers.clear()
                is_overlay = isinstance(draw, Lines | MapPicture)
                other = f"the overlay of pass {event.number}" if is_overlay else background
                behind = "" if is_surface else "the sky" if isinstance(draw, Sky) else other
            if is_surface and batch:
                layers[view.name, int(batch.instances[0])] = _surface_at(frame, pixel, batch, view)
    return list(layers.values())[::-1], behind


def _surface_at(frame: Frame, pixel: Pixel, batch: Batch, view: View) -> _Surface:
    """Where the ray through the pixel's centre meets the batch's one triangle."""
    assert batch.elements
    matrix, vertices = frame.geometry.matrices[batch.instances[0]], batch.mesh.elements[batch.elements[0]]
    corners = apply(matrix, batch.mesh.positions[vertices])
    if len(corners) < 3 or frame.settings.wireframe:
        return _Surface(batch, view, corners.mean(0), None)
    facet = unit(np.cross(corners[1] - corners[0], corners[2] - corners[0]))
    on_screen = 2 * np.add(pixel[:2], 0.5) / view.size - 1
    planes = np.vstack([view.matrix[:2] - np.outer(on_screen, view.matrix[3]), np.append(facet, -facet @ corners[0])])
    weights = barycentric(np.linalg.lstsq(planes[:, :3], -planes[:, 3])[0][None], corners[None])[0].clip(0, 1)
    weights /= weights.sum()  # the triangle may cover only some of the pixel's samples, and not its centre
    point, normal = (
        weights @ corners,
        unit(cofactors(matrix[None, :3, :3])[0] @ (weights @ batch.mesh.normals[vertices])),
    )
    facet *= np.sign(facet @ (view.eye[:3] - point * view.eye[3]))
    lift = _LIFT * view.pixel_sizes(point[None], np.zeros(1))[0]
    return _Surface(batch, view, point + facet * lift, normal if normal @ facet >= 0 else -normal)


def _name(frame: Frame, instance: int) -> str:
    return frame.world.models[int(frame.geometry.model[instance])].label


def _what_is_shown(frame: Frame, surfaces: Sequence[_Surface], behind: str) -> str:
    words, materials = "It shows ", frame.materials
    for index, surface in enumerate(surfaces):
        words += _name(frame, surface.instance)
        if materials.is_catcher[surface.instance]:
            words += ", a shadow catcher, which darkens "
        elif index == len(surfaces) - 1 and not behind:
            words += ", a curved mirror" * bool(
                materials.reflectivity[surface.instance] and not frame.geometry.flat[surface.instance]
            )
        elif share := materials.reflectivity[surface.instance]:
            words += f", a mirror, which takes {share:.0%} of its colour from "
        else:
            words += ", and through it "
    return f"{words}{behind}."


class _LightAccount:
    def __init__(self, frame: Frame, plan: Plan, device: "Device", light: PosedLight) -> None:
        self._frame, self._plan, self._device, self._light = frame, plan, device, light
        self._name = str(light).capitalize()
        self._technique = technique_named(frame.settings.shadows.technique)

    def sentences(self, surfaces: Sequence[_Surface], pixel: Pixel, color: list[int]) -> Iterator[str]:
        frame, light = self._frame, self._light
        if not light.is_on:
            yield f"{self._name} is off."
            return
        blocked = []
        for surface in surfaces:
            name = _name(frame, surface.instance)
            if not light.reaches(surface.point[None], np.zeros(1))[0]:
                yield f"{self._name} misses {name}, which is outside its cone here."
            elif surface.normal is not None and surface.normal @ light.towards(surface.point) <= 0:
                yield f"{self._name} is behind {name}, which faces away from it here."
            elif blockers := self._blockers(surface):
                blocked.append(surface)
                yield f"{self._name} is blocked by {blockers} on its way to {name}."
            else:
                yield f"{self._name} reaches {name}."
        # A picture that stops after some pass may not have come to this light, and its passes would be renumbered.
        if frame.settings.until:
            return
        plan = plan_without_shadows(frame, light)
        if differ(unshadowed := color_at(plan, self._device, pixel) if plan else color, color):
            without = "Without that shadow, the pixel would be {}, {}, {}.".format(*unshadowed)
            doubt = "Its shadow is drawn here all the same: that is a shadow's edge, or the technique's error."
            yield f"{'Its shadow is drawn here.' if blocked else doubt} {without}"
        elif blocked:
            yield f"No shadow of it shows here, {self._why_unshadowed(blocked)}."

    def _why_unshadowed(self, blocked: Sequence[_Surface]) -> str:
        frame, instances = self._frame, [surface.instance for surface in blocked]
        if not self._technique.casts_shadows:
            return "since the shadow technique is none"
        if not self._light.declared.cast_shadows:
            return "since this light casts none"
        if not frame.materials.receives[instances].any():
            return "since the model receives none"
        if not (self._technique.shadows_every_surface or frame.geometry.flat[instances].any()):
            return f"since {frame.settings.shadows.technique} shadows fall only on flat models"
        return "so either the light is too faint to matter, or the technique has missed it"

    def _blockers(self, surface: _Surface) -> str:
        """The casters between a surface and the light, in words."""
        frame, geometry, towards = self._frame, self._frame.geometry, self._light.towards(surface.point)
        reach = float((length(geometry.centres - surface.point) + geometry.radii).max())
        half = np.full(2, surface.view.pixel_sizes(surface.point[None], np.zeros(1))[0])
        projection = orthographic((0, 0), half, 0, float(length(towards)) if self._light.position[3] else reach)
        ray = View("", projection, view_matrix(surface.point, towards), np.append(-unit(towards), 0), (1, 1), WHOLE)
        casters = np.flatnonzero(geometry.within(ray.planes) & frame.materials.casts)
        # The surface itself keeps the detail that it was drawn in, or it could lie inside itself.
        own = (surface.batch._replace(elements=None),) * (surface.instance in casters)
        others = batches_of(frame, casters[casters != surface.instance], np.zeros(len(geometry.radii)), None)
        looking = Pass("", "", ray, Models(own + others, least_alpha=FAINTEST), State(faces="both"))
        plan = replace(
            self._plan, passes=[clear(ray, NO_COLOR), looking], view=ray, samples=1, shadow_atlas=None, cube_contents={}
        )
        fragments = history_of(plan, self._device, Pixel(0, 0, ray.scissor))[-1].fragments
        met = sorted(
            (each.depth, int(each.batch.instances[0])) for each in fragments if each.batch and each.result == "passed"
        )
        names = dict.fromkeys(self._blocker_name(instance, surface) for _, instance in met)
        return in_words(list(names), "and") if names else ""

    def _blocker_name(self, instance: int, surface: _Surface) -> str:
        frame = self._frame
        is_own = frame.geometry.model[instance] == frame.geometry.model[surface.instance]
        tints = " (glass, which only tints it)" * bool(frame.materials.is_glass[instance])
        return f"{'another part of ' * bool(is_own)}{_name(frame, instance)}{tints}"
