"""A scene's light as a Mitsuba emitter. Mitsuba's own have no size, and always fade with the square of the distance.

A plugin in Python is traced once and compiled, so only the vectorised variants can use it.
"""

from typing import Any

import drjit as dr
import mitsuba as mi

# In units of a point's distance from the origin, plus one: just past where Mitsuba starts a ray.
_NO_DISTANCE = 4e-4


class Lamp(mi.Emitter):  # type: ignore[misc]
    """It is given by shaders/lights.glsl's terms, in a space whose -Z is its axis. `color` is an irradiance."""

    def __init__(self, properties: Any) -> None:
        super().__init__(properties)
        self.m_flags = int(mi.EmitterFlags.DeltaPosition)
        self._is_directional, self._casts = properties["is_directional"], properties["casts"]
        self._fade, self._slide = properties["fade"], properties.get("slide", None)
        self._to_world = mi.Transform4f(properties["to_world"].matrix)
        self._color, self._attenuation = mi.Color3f(properties["color"]), mi.Vector3f(properties["attenuation"])
        self._cos_inner, self._cos_outer, self._size, self._reach, self._half_width, self._half_height = numbers = [
            mi.Float(properties[name])
            for name in ("cos_inner", "cos_outer", "size", "reach", "half_width", "half_height")
        ]
        # As constants, they would have the kernel compiled again whenever the light changed.
        dr.make_opaque(self._to_world, self._color, self._attenuation, numbers)

    def sample_direction(self, it: Any, sample: Any, active: Any = True) -> tuple[Any, Any]:
        found = dr.zeros(mi.DirectionSample3f)
        if self._is_directional:
            found.d = self._to_world @ mi.warp.square_to_uniform_cone(sample, dr.cos(self._size))
            found.dist, color = self._reach, self._color
        else:
            towards = self._point_in_ball(it.p, sample) - it.p
            found.d, found.dist = dr.normalize(towards), dr.norm(towards)
            falloff = dr.dot(self._attenuation, mi.Vector3f(1, found.dist, found.dist**2))
            color = self._color * self._beam(self._to_world.inverse() @ -found.d) / dr.maximum(falloff, 1e-20)
        if not self._casts:
            found.dist = _NO_DISTANCE * (1 + dr.max(dr.abs(it.p)))
        found.p, found.time, found.pdf, found.delta = it.p + found.d * found.dist, it.time, 1, True
        found.emitter = mi.EmitterPtr(self)
        return found, color & active

    def _point_in_ball(self, seen_from: Any, sample: Any) -> Any:
        """From outside, an even ball looks like a disc that is densest in its middle."""
        centre = mi.Point3f(self._to_world.translation())
        radius = self._size * dr.safe_sqrt(1 - dr.power(sample.x, 2 / 3))
        sine, cosine = dr.sincos(dr.two_pi * sample.y)
        return centre + mi.Frame3f(dr.normalize(centre - seen_from)).to_world(mi.Vector3f(cosine, sine, 0) * radius)

    def _beam(self, leaving: Any) -> Any:
        """The share of its light that leaves in a direction."""
        ahead = -leaving.z
        if self._slide is not None:
            on_slide = dr.zeros(mi.SurfaceInteraction3f)
            on_slide.uv = mi.Point2f(leaving.x / self._half_width, leaving.y / self._half_height) / (2 * ahead) + 0.5
            return self._slide.eval(on_slide) & ((ahead > 0) & dr.all(dr.abs(on_slide.uv - 0.5) < 0.5))
        if not self._fade:
            return 1
        share = dr.clip((ahead - self._cos_outer) / dr.maximum(self._cos_inner - self._cos_outer, 1e-9), 0, 1)
        return share * share * (3 - 2 * share if self._fade == "smooth" else 1)

    def pdf_direction(self, it: Any, found: Any, active: Any = True) -> Any:
        return mi.Float(0)

    def eval(self, si: Any, active: Any = True) -> Any:
        return mi.Color3f(0)

    def bbox(self) -> Any:
        return mi.ScalarBoundingBox3f()
