"""Culling: which instances a view can see, and which can cast a shadow into it."""

import numpy as np

from scenerender.core.arrays import Ints, Mask, dot, length
from scenerender.frame.frame import Frame
from scenerender.geometry.lod.chain import REACH
from scenerender.geometry.matrices import box_planes
from scenerender.pipeline.view import View
from scenerender.world.lights import PosedLight

_FLOORS_TRIED = 8


class Culling:
    def __init__(self, frame: Frame, *, keeps_floors: bool = False) -> None:
        """Unless it `keeps_floors`, a large flat model with nothing behind it does not count as a caster."""
        self._geometry, self._materials, self._keeps_floors = frame.geometry, frame.materials, keeps_floors
        self._visible: dict[View, Ints] = {}
        self._casters: dict[PosedLight, Ints] = {}

    def visible(self, view: View) -> Ints:
        """The instances whose bounds reach into the view's frustum, nearest first."""
        if view not in self._visible:
            instances: Ints = np.flatnonzero(self._geometry.within(view.planes) & self._materials.drawn)
            for plane in view.clips:
                instances = self._geometry.rising_above(instances, plane)
            self._visible[view] = view.nearest_first(self._geometry, instances)
        return self._visible[view]

    def casters(self, light: PosedLight) -> Ints:
        """The instances that may put something in this light's shadow."""
        if light not in self._casters:
            geometry = self._geometry
            casts = self._materials.casts & light.reaches(geometry.centres, geometry.radii)
            if light.passes_through is not None:
                casts[light.passes_through] = False
            # Floors and walls are the costliest casters, and often have nothing behind them.
            flats, receivers = np.flatnonzero(casts & geometry.flat), np.flatnonzero(self._materials.receives)
            for flat in () if self._keeps_floors else flats[np.argsort(-geometry.radii[flats])[:_FLOORS_TRIED]]:
                plane = geometry.planes[flat]
                casts[flat] = len(geometry.rising_above(receivers, -plane if plane @ light.position > 0 else plane)) > 0
            self._casters[light] = np.flatnonzero(casts)
        return self._casters[light]

    def casters_onto(self, light: PosedLight, view: View, receivers: Ints) -> Ints:
        """The casters whose shadows may reach these receivers within this view."""
        geometry, casters = self._geometry, self.casters(light)
        if not len(receivers):
            return casters[:0]
        centres, reach = geometry.centres[receivers], geometry.radii[receivers, None]
        planes = np.vstack([view.planes, box_planes((centres - reach).min(0), (centres + reach).max(0))])
        top = planes[:, :3] @ geometry.centres[casters].T + planes[:, 3:] + geometry.radii[casters]
        # Outside a plane, and farther out than the light: its shadow only goes farther out still.
        points_away = (top < 0) & (dot(planes, light.position)[:, None] >= top * light.position[3])
        return np.asarray(casters[~points_away.any(0)])

    def lit_from_outside(self, light: PosedLight, casters: Ints) -> Mask:
        """Which of the casters surely do not hold the light, at any level of detail."""
        is_clear = length(light.towards(self._geometry.centres[casters])) > REACH * self._geometry.radii[casters]
        return np.asarray(is_clear | (not light.position[3]))
