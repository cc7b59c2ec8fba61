"""Why a pixel has its colour, in a few sentences: what it shows, and what each light does there.

What it shows is read from its history. What blocks a light is found by drawing the models from the surface towards
that light. Whether the technique agrees is found by drawing the pixel again without that light's shadows.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import pairwise, zip_longest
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
from scenerender.pipeline.plan import DEPTH_ONLY, FAINTEST, Lines, MapPicture, Models, Pass, Plan, Sky, Volumes
from scenerender.pipeline.planner import plan_picture
from scenerender.pipeline.shadows.technique import technique_named
from scenerender.pipeline.state import OVER, State
from scenerender.pipeline.view import WHOLE, View
from scenerender.pipeline.view_passes import clear
from scenerender.world.lights import PosedLight

if TYPE_CHECKING:
    from scenerender.gl.device import Device

Finish = Callable[[list[int]], list[int]]  # from the RGBA that the passes leave to the RGB of the picture

MOST_LIGHTS = 12  # that are accounted for. Each costs a picture
_LIFT = 0.02  # off a surface, in pixels, so that it does not block itself


class _Surface(NamedTuple):
    batch: Batch
    view: View
    point: Floats
    # On the side that is seen: the one that it is shaded by, and its triangle's. None for a line or a point.
    normal: Floats | None = None
    facet: Floats | None = None

    @property
    def instance(self) -> int:
        return int(self.batch.instances[0])


def account_of(
    frame: Frame, plan: Plan, device: "Device", pixel: Pixel, events: Sequence[Event], finish: Finish
) -> list[str]:
    surfaces, behind = _surfaces(frame, pixel, events)
    sentences = [_what_is_shown(frame, surfaces, behind), *_other_colors(events)]
    lit = [each for each in surfaces if each.normal is not None and "UNLIT" not in each.batch.variant.switches]
    if lit and frame.settings.until:
        sentences.append(f"The picture stops after pass {frame.settings.until}, so a light may be still to come.")
    for light in frame.lights[:MOST_LIGHTS] if lit else ():
        account = _LightAccount(frame, plan, device, light)
        sentences += [account.at(surface) for surface in lit] if light.is_on else [f"Light {light.number} is off."]
        sentences += account.of_shadow(lit, pixel, events[-1].color, finish)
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
    """None if the light casts none as it is, or if the picture stops after a pass, whose number would change."""
    casts = light.declared.cast_shadows and technique_named(frame.settings.shadows.technique).casts_shadows
    return plan_picture(frame, unshadowed=light.number) if casts and not frame.settings.until else None


def is_shadowed(colors: ArrayLike, unshadowed: ArrayLike) -> Mask:
    """Whether RGBA is darker, or more opaque as on a shadow catcher, by more than the rounding of a further pass."""
    return np.asarray((np.subtract(unshadowed, colors, dtype=int) * (1, 1, 1, -1)).max(-1) > 2)


def _other_colors(events: Sequence[Event]) -> Iterator[str]:
    """What is in the pixel besides the surfaces at its first sample."""
    for before, event in pairwise(events):
        draw, named = event.draw_pass.draw, f"Pass {event.number} ({event.draw_pass.name})"
        if event.color == before.color or not isinstance(draw, Models | Volumes | Lines | MapPicture | Sky):
            continue
        if not any(fragment.result == "passed" for fragment in event.fragments):
            yield f"{named} colours some of its other samples."
        elif event.draw_pass.state.blend == OVER and not _draws_surfaces(event.draw_pass):
            yield f"{named} tints it."


def _draws_surfaces(draw_pass: Pass) -> bool:
    """In their own colours, and not in a flat one."""
    draw = draw_pass.draw
    return isinstance(draw, Models) and (draw.coloring.shader != DEPTH_ONLY.shader or draw_pass.state.lines)


def _looks_up(frame: Frame, instance: int) -> bool:
    """Whether it shows what lies along a bent ray, which is in no pass of this pixel."""
    is_curved_mirror = frame.materials.reflectivity[instance] and not frame.geometry.flat[instance]
    return bool(is_curved_mirror or frame.materials.refracts[instance])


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
            is_surface = _draws_surfaces(event.draw_pass)
            if state.blend is None:
                layers.clear()
                other = f"a line of pass {event.number}" if isinstance(draw, Lines) else background
                behind = "" if is_surface else "the sky" if isinstance(draw, Sky) else other
            if is_surface and batch:
                layers[view.name, int(batch.instances[0])] = _surface_at(frame, pixel, batch, view)
    surfaces = list(layers.values())[::-1]
    last = next((index for index, each in enumerate(surfaces) if _looks_up(frame, each.instance)), None)
    return (surfaces, behind) if last is None else (surfaces[: last + 1], "")


def _surface_at(frame: Frame, pixel: Pixel, batch: Batch, view: View) -> _Surface:
    """Where the ray through the pixel's centre meets the batch's one triangle."""
    assert batch.elements
    matrix, vertices = frame.geometry.matrices[batch.instances[0]], batch.mesh.elements[batch.elements[0]]
    corners = apply(matrix, batch.mesh.positions[vertices])
    if len(corners) < 3 or frame.settings.wireframe:
        return _Surface(batch, view, corners.mean(0))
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
    return _Surface(batch, view, point + facet * lift, normal if normal @ facet >= 0 else -normal, facet)


def _name(frame: Frame, instance: int) -> str:
    return frame.world.models[int(frame.geometry.model[instance])].label


def _what_is_shown(frame: Frame, surfaces: Sequence[_Surface], behind: str) -> str:
    words, materials = "It shows ", frame.materials
    for surface, following in zip_longest(surfaces, surfaces[1:]):
        instance = surface.instance
        words += _name(frame, instance)
        if materials.is_catcher[instance]:
            reflects = following and following.view.bounces > surface.view.bounces
            words += ", a shadow catcher, which reflects " if reflects else ", a shadow catcher, and through it "
        elif _looks_up(frame, instance):
            words += ", glass that bends what is behind it" if materials.refracts[instance] else ", a curved mirror"
        elif (following or behind) and (share := materials.reflectivity[instance]):
            words += f", a mirror, which takes {share:.0%} of its colour from "
        elif following or behind:
            words += ", and through it "
    return f"{words}{behind}."


class _LightAccount:
    def __init__(self, frame: Frame, plan: Plan, device: "Device", light: PosedLight) -> None:
        self._frame, self._plan, self._device, self._light = frame, plan, device, light
        self._technique = technique_named(frame.settings.shadows.technique)
        self._blocked: list[int] = []  # the instances that `at` has found to be so

    def at(self, surface: _Surface) -> str:
        """What the geometry says, whatever the technique makes of it."""
        assert surface.normal is not None and surface.facet is not None
        frame, light, name = self._frame, f"Light {self._light.number}", _name(self._frame, surface.instance)
        towards = self._light.towards(surface.point)
        if not self._light.reaches(surface.point[None], np.zeros(1))[0]:
            return f"{light} misses {name}, which is outside its cone here."
        if surface.normal @ towards <= 0:
            return f"{light} is behind {name}, which faces away from it here."
        met = self._in_the_way(surface)
        if surface.facet @ towards <= 0 and set(met) <= {surface.instance}:
            self._blocked.append(surface.instance)
            return f"{light} grazes {name}: its triangle faces away here, though its smooth normal does not."
        if blockers := [instance for instance in met if frame.materials.casts[instance]]:
            self._blocked.append(surface.instance)
            return f"{light} is blocked by {self._names(blockers, surface)} on its way to {name}."
        return f"{light} reaches {name}" + (
            f" through {self._names(met, surface)}, with no shadow cast." if met else "."
        )

    def of_shadow(self, surfaces: Sequence[_Surface], pixel: Pixel, color: list[int], finish: Finish) -> Iterator[str]:
        """What the technique makes of it."""
        plan = plan_without_shadows(self._frame, self._light)
        if plan and is_shadowed(color, unshadowed := color_at(plan, self._device, pixel)):
            if self._blocked:
                yield "Its shadow is drawn here."
            elif _looks_up(self._frame, last := surfaces[-1].instance):
                yield f"Its shadow shows in what {_name(self._frame, last)} reflects or bends."
            else:
                yield "Its shadow is drawn here all the same: that is a shadow's edge, or the technique's error."
            yield "Without that shadow, the pixel would be {}, {}, {}.".format(*finish(unshadowed))
        elif self._blocked and not self._frame.settings.until:
            yield f"No shadow of it shows here, since {self._why_unshadowed()}."

    def _why_unshadowed(self) -> str:
        frame = self._frame
        if not self._technique.casts_shadows:
            return "the shadow technique is none"
        if not self._light.declared.cast_shadows:
            return "this light casts none"
        if not frame.materials.receives[self._blocked].any():
            return "the model receives none"
        if not (self._technique.shadows_every_surface or frame.geometry.flat[self._blocked].any()):
            return f"{frame.settings.shadows.technique} shadows fall only on flat models"
        return "the pixel is much the same with its shadows off"

    def _in_the_way(self, surface: _Surface) -> list[int]:
        """The instances between a surface and the light, the nearest first."""
        frame, geometry, towards = self._frame, self._frame.geometry, self._light.towards(surface.point)
        reach = float((length(geometry.centres - surface.point) + geometry.radii).max())
        half = np.full(2, surface.view.pixel_sizes(surface.point[None], np.zeros(1))[0])
        projection = orthographic((0, 0), half, 0, float(length(towards)) if self._light.position[3] else reach)
        ray = View("", projection, view_matrix(surface.point, towards), np.append(-unit(towards), 0), (1, 1), WHOLE)
        near = np.flatnonzero(geometry.within(ray.planes) & (frame.materials.casts | frame.materials.drawn))
        # The surface itself keeps the detail that it was drawn in, or it could lie inside itself.
        own = (surface.batch._replace(elements=None),) * (surface.instance in near)
        others = batches_of(frame, near[near != surface.instance], np.zeros(len(geometry.radii)), None)
        looking = Pass("", "", ray, Models(own + others, least_alpha=FAINTEST), State(faces="both"))
        plan = replace(
            self._plan, passes=[clear(ray, NO_COLOR), looking], view=ray, samples=1, shadow_atlas=None, cube_contents={}
        )
        fragments = history_of(plan, self._device, Pixel(0, 0, ray.scissor))[-1].fragments
        met = sorted(
            (each.depth, int(each.batch.instances[0])) for each in fragments if each.batch and each.result == "passed"
        )
        return [instance for _, instance in met]

    def _names(self, instances: Sequence[int], surface: _Surface) -> str:
        frame = self._frame

        def name(instance: int) -> str:
            is_own = frame.geometry.model[instance] == frame.geometry.model[surface.instance]
            tints = " (glass, which only tints it)" * bool(frame.materials.is_glass[instance])
            return f"{'another part of ' * bool(is_own)}{_name(frame, instance)}{tints}"

        return in_words(dict.fromkeys(map(name, instances)), "and")
