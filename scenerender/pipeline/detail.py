"""Choosing each instance's level of detail (LOD) by its error on the screen, and batching the instances."""

from collections.abc import Sequence

import numpy as np

from scenerender.core.arrays import Floats, Ints, Mask, length
from scenerender.frame.frame import Frame
from scenerender.geometry.topology import hides_back_faces
from scenerender.pipeline.batches import Batch, Batches, batches_of
from scenerender.pipeline.tessellator import Tessellator
from scenerender.pipeline.view import View, distance_to_segments
from scenerender.world.lights import PosedLight

_TOLERANCE = 0.65  # pixels
# Culling the back faces of fewer triangles would not repay examining them.
_FEWEST_TO_CULL = 8192
# In pixels. A larger point could be cut off where the tiles of a large picture meet.
POINT_SIZES = (2, 8)


class Detail:
    def __init__(self, frame: Frame, *, simplifies: bool, samples: int, extruded_by: Sequence[PosedLight] = ()) -> None:
        """A caster that is drawn and `extruded_by` a light is one mesh, so it takes the finer of the two needs."""
        self.simplifies = simplifies
        self._frame, self._geometry, self._extruded_by = frame, frame.geometry, extruded_by
        # With one sample in all, a hidden triangle costs about as much to draw as to examine.
        self._culls_solids = samples > 1 and frame.settings.culling and not frame.settings.wireframe
        self._tessellator = Tessellator.of(frame, simplifies)
        self._needs: dict[View, tuple[Floats, Ints | None]] = {}

    def tolerance(self, view: View) -> float:
        """How far a simplified surface may stray at its worst, in pixels. A faint reflection hides more."""
        return _TOLERANCE / max(view.weight, 0.5) if self.simplifies else 0

    def batches(self, view: View, instances: Ints, keep_order: bool = False, kept: Mask | None = None) -> Batches:
        """Every pass of a view gets the same detail, so that their depths agree."""
        if view not in self._needs:
            self._needs[view] = self._needs_of(view)
        batches = batches_of(self._frame, instances, *self._needs[view], keep_order, kept)
        return tuple(self._as_seen_in(view, batch) for batch in batches)

    def shadow_batches(self, view: View, light: PosedLight, casters: Ints) -> Batches:
        """The casters in the detail that their shadows need, wherever in the view those land."""
        sizes = self._shadow_pixel_sizes(view, light)
        levels = self._tessellator.levels(None, [sizes]) if self._tessellator else None
        return batches_of(self._frame, casters, sizes * self.tolerance(view), levels)

    def map_batches(self, view: View, casters: Ints, texels: float) -> Batches:
        """The casters in the detail that a light's own view needs. A simplified one may stray by `texels`."""
        errors = self._within_clearance(view.pixel_sizes(self._geometry.centres, self._geometry.radii) * texels)
        return batches_of(self._frame, casters, errors, self._tessellator.levels(view) if self._tessellator else None)

    def _needs_of(self, view: View) -> tuple[Floats, Ints | None]:
        """Each instance's allowed error, and its tessellation."""
        errors = view.pixel_sizes(self._geometry.centres, self._geometry.radii) * self.tolerance(view)
        shadows = [self._shadow_pixel_sizes(view, light) for light in self._extruded_by]
        for sizes in shadows:
            errors = np.where(self._frame.materials.casts, np.minimum(errors, sizes * self.tolerance(view)), errors)
        return self._within_clearance(errors), self._tessellator.levels(view, shadows) if self._tessellator else None

    def _within_clearance(self, errors: Floats) -> Floats:
        """The errors, cut down wherever they would take a surface through another that lies close along it."""
        if not (errors > 0)[self._geometry.simplifiable].any():
            return errors
        limits = np.minimum(self._frame.world.clearance.error_limits, 1) * self._geometry.radii
        return np.asarray(np.minimum(errors, limits))

    def _shadow_pixel_sizes(self, view: View, light: PosedLight) -> Floats:
        """The size, at each instance, of what covers one pixel where its shadow lands."""
        centres, radii, eye = self._geometry.centres, self._geometry.radii, view.eye[:3]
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

    def _as_seen_in(self, view: View, batch: Batch) -> Batch:
        if batch.mesh.elements.shape[1] == 1:
            return batch._replace(point_size=self._point_size(view, batch))
        return batch._replace(two_sided=False) if self._hides_back_faces(view, batch) else batch

    def _point_size(self, view: View, batch: Batch) -> float:
        """About the gap between a cloud's points, were they spread over a sphere, so that it looks like a surface."""
        first = batch.instances[:1]
        gap = self._geometry.radii[first] * 2.5 / np.sqrt(len(batch.mesh.elements))
        pixel = view.pixel_sizes(self._geometry.centres[first], np.zeros(1))
        return float(np.clip(gap / np.maximum(pixel, 1e-300), *POINT_SIZES)[0])

    def _hides_back_faces(self, view: View, batch: Batch) -> bool:
        """An opaque solid shows no back face, even if it is double-sided, unless the view cuts it open."""
        variant, geometry = batch.variant, self._geometry
        if not (self._culls_solids and variant.sides.double_sided and len(batch.mesh.triangles) >= _FEWEST_TO_CULL):
            return False
        if variant.translucent or variant.cutout or variant.wireframe:
            return False
        if batch.mirrored != variant.sides.mirrored_in_file or geometry.flat[batch.instances].any():
            return False
        near = view.planes[4]
        is_whole = all((geometry.heights(batch.instances, plane)[0] > 0).all() for plane in (near, *view.clips))
        return is_whole and hides_back_faces(batch.mesh)
