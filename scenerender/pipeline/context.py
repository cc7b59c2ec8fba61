"""What every pass of one picture has in common: which lights cast shadows, and how much detail is needed."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from scenerender.core.arrays import Floats, Ints, Mask, dot, length
from scenerender.core.color import to_linear
from scenerender.geometry.enclosure import hides_back_faces
from scenerender.geometry.lod import REACH
from scenerender.pipeline.settings import Settings
from scenerender.pipeline.state import FILTER, OVER
from scenerender.pipeline.tessellator import Tessellator
from scenerender.pipeline.view import View, distance_to_segments
from scenerender.world.batches import Batch, Batches, batch
from scenerender.world.clearance import error_limits
from scenerender.world.frame import Frame
from scenerender.world.lights import PosedLight
from scenerender.world.matrices import box_planes

_DETAIL_TOLERANCE = 0.65
_FLOORS_TRIED = 8
# Culling the back faces of fewer triangles would not repay examining them.
_FEWEST_TO_CULL = 8192


def tolerance(settings: Settings, view: View) -> float:
    """How far a simplified surface may stray at its worst, in pixels. A faint reflection hides more."""
    return _DETAIL_TOLERANCE / max(view.weight, 0.5) if settings.lod else 0


class PlanContext:
    def __init__(self, frame: Frame, settings: Settings) -> None:
        self.frame, self.instances, self.settings = frame, frame.instances, settings
        self.is_linear = frame.world.scene.is_physical and not settings.wireframe
        self.over = FILTER if self.is_linear else OVER  # how a shaded surface is mixed with what is behind it
        # Lights of a kind stay together, so that their passes can share a shader.
        self.lights = sorted(
            (light for light in frame.lights if light.color.any()), key=lambda light: light.declared.type
        )
        self._casters: dict[PosedLight, Ints] = {}
        self._visible: dict[View, Ints] = {}
        self._errors: dict[View, Floats] = {}
        self._tessellator = Tessellator.of(frame, settings)
        self._tessellations: dict[View, Ints] = {}

    @cached_property
    def shadowing(self) -> list[PosedLight]:
        if self.settings.shadows.technique == "none":
            return []
        return [light for light in self.lights if light.declared.cast_shadows and len(self.casters(light))]

    @property
    def _may_show_acne(self) -> bool:
        """Whoever sets the bias by hand wants to see what it does, on floors above all."""
        shadows = self.settings.shadows
        return shadows.technique == "map" and (shadows.bias is not None or "bias" in self.settings.disabled)

    def color(self, srgb: Sequence[float], alpha: float = 1) -> tuple[float, ...]:
        """As the picture holds it."""
        return (*(to_linear(srgb).tolist() if self.is_linear else srgb), alpha)

    def background(self, alpha: float = 1) -> tuple[float, ...]:
        return self.color([min(channel / 255, 1) for channel in self.frame.world.scene.background], float(alpha))

    def visible(self, view: View) -> Ints:
        if view not in self._visible:
            chosen: Ints = np.flatnonzero(self.frame.within(view.planes) & self.instances.drawn)
            for plane in view.clips:
                chosen = self.frame.rising_above(chosen, plane)
            self._visible[view] = view.nearest_first(self.frame, chosen)
        return self._visible[view]

    def batches(self, view: View, chosen: Ints, keep_order: bool = False) -> Batches:
        """The same detail in every pass of a view, so that their depths agree."""
        if view not in self._errors:
            errors = view.pixel_sizes(self.frame.centres, self.frame.radii) * tolerance(self.settings, view)
            # A volume must fit the surface it starts from, so both take the finer of their needs.
            lights = self.shadowing if self.settings.shadows.technique == "volume" else []
            for light in lights:
                errors = np.where(self.instances.casts, np.minimum(errors, self.shadow_errors(view, light)), errors)
            self._errors[view] = self.within_clearance(errors)
            if self._tessellator:
                shadows = [self._shadow_pixel_sizes(view, light) for light in lights]
                self._tessellations[view] = self._tessellator.levels(view, shadows)
        batches = batch(self.instances, chosen, self._errors[view], keep_order, self._tessellations.get(view))
        return tuple(
            one._replace(variant=one.variant._replace(double_sided=False)) if self._may_cull(view, one) else one
            for one in batches
        )

    def _may_cull(self, view: View, one: Batch) -> bool:
        """An opaque solid shows no back face, even if it is double-sided, unless the view cuts it open."""
        variant, is_multisampled = one.variant, self.settings.samples_per_round > 1
        # Without multisampling, a hidden triangle costs about as much to draw as to examine.
        if not (variant.double_sided and is_multisampled and len(one.mesh.triangles) >= _FEWEST_TO_CULL):
            return False
        if variant.translucent or variant.cutout or variant.wireframe or self.settings.wireframe:
            return False
        if one.mirrored != variant.mirrored_in_file or self.instances.flat[one.instances].any():
            return False
        near = view.planes[4]
        is_whole = all((self.frame.heights(one.instances, plane)[0] > 0).all() for plane in (near, *view.clips))
        return is_whole and hides_back_faces(one.mesh)

    def flattened_batches(self, view: View, light: PosedLight, casters: Ints) -> Batches:
        """With the detail that their planar shadows need."""
        levels = self._tessellator.levels(None, [self._shadow_pixel_sizes(view, light)]) if self._tessellator else None
        return batch(self.instances, casters, self.shadow_errors(view, light), tessellations=levels)

    def mapped_batches(self, view: View, casters: Ints, texels: float) -> Batches:
        """With the detail that a light's view needs. A simplified caster may stray by `texels`."""
        errors = self.within_clearance(view.pixel_sizes(self.frame.centres, self.frame.radii) * texels)
        levels = self._tessellator.levels(view) if self._tessellator else None
        return batch(self.instances, casters, errors, tessellations=levels)

    def within_clearance(self, errors: Floats) -> Floats:
        """The errors, cut down wherever they would take a surface through another that lies close along it."""
        if not (errors > 0)[self.instances.simplifiable].any():
            return errors
        return np.asarray(np.minimum(errors, np.minimum(error_limits(self.frame.world), 1) * self.frame.radii))

    def shadow_errors(self, view: View, light: PosedLight) -> Floats:
        """How far each instance may stray before its shadow shows it, wherever that shadow may land."""
        return self._shadow_pixel_sizes(view, light) * tolerance(self.settings, view)

    def _shadow_pixel_sizes(self, view: View, light: PosedLight) -> Floats:
        centres, radii, eye = self.frame.centres, self.frame.radii, view.eye[:3]
        away = -light.towards(centres)
        if not view.eye[3]:
            reach = length(centres - centres.mean(0)).max() * 2 + radii.max() * 2
            nearest = length(away) / (length(away) + reach) if light.position[3] else np.ones(len(centres))
        elif light.position[3]:
            # Shrink the scene about the light until the shadow is its caster's size: the eye slides towards the light.
            nearest = distance_to_segments(centres, eye, light.towards(eye)) - radii
        else:
            nearest = distance_to_segments(centres, eye, light.position[:3], np.inf) - radii
        return np.maximum(nearest, 0) * view.pixel

    def casters(self, light: PosedLight) -> Ints:
        """Those that may put something in this light's shadow."""
        if light not in self._casters:
            frame, instances = self.frame, self.instances
            casts = instances.casts & light.reaches(frame.centres, frame.radii)
            # Floors and walls are the costliest casters, and often have nothing behind them.
            flats, receivers = np.flatnonzero(casts & instances.flat), np.flatnonzero(instances.receives)
            for flat in () if self._may_show_acne else flats[np.argsort(-frame.radii[flats])[:_FLOORS_TRIED]]:
                plane = frame.planes[flat]
                casts[flat] = len(frame.rising_above(receivers, -plane if plane @ light.position > 0 else plane)) > 0
            self._casters[light] = np.flatnonzero(casts)
        return self._casters[light]

    def lit_from_outside(self, light: PosedLight, casters: Ints) -> Mask:
        """Which of them surely do not hold the light, at any level of detail."""
        is_clear = length(light.towards(self.frame.centres[casters])) > REACH * self.frame.radii[casters]
        return np.asarray(is_clear | (not light.position[3]))

    def casters_onto(self, light: PosedLight, view: View, receivers: Ints) -> Ints:
        """Those whose shadows may reach these receivers within this view."""
        frame, casters = self.frame, self.casters(light)
        if not len(receivers):
            return casters[:0]
        centres, reach = frame.centres[receivers], frame.radii[receivers, None]
        planes = np.vstack([view.planes, box_planes((centres - reach).min(0), (centres + reach).max(0))])
        top = planes[:, :3] @ frame.centres[casters].T + planes[:, 3:] + frame.radii[casters]
        # Outside a plane, and farther out than the light: its shadow only goes farther out still.
        return np.asarray(
            casters[~((top < 0) & (dot(planes, light.position)[:, None] >= top * light.position[3])).any(0)]
        )

    def name_of(self, chosen: Ints) -> str:
        return self.frame.world.models[int(self.instances.model[chosen[0]])].label
