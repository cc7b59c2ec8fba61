"""Moving the camera by hand: orbital, free and third person."""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from scenerender.core.arrays import Floats, length, perpendicular, unit
from scenerender.geometry.matrices import rotation, view_matrix
from scenerender.scene.camera import Camera, CameraType
from scenerender.scene.io.writer import Syntax, scene_text
from scenerender.scene.scene import Scene
from scenerender.world.framing import framing_sphere
from scenerender.world.viewpoint import Viewpoint

# What keys can ask for, each from -1 to 1.
RIGHT, UP, AHEAD, YAW, PITCH, ZOOM = range(6)
_RESPONSE = 0.1  # seconds for the speed to come within 1/e of what the keys ask
_TURN_RATE, _ZOOM_RATE = 1.6, 1.2
_LEAST_POLE_ANGLE = 0.02


class CameraController:
    def __init__(self, mode: CameraType, start: Viewpoint, speed: float) -> None:
        """`speed` is how far a held key moves the camera in a second."""
        self.mode, self.viewpoint, self.speed = mode, start, speed
        self.vertical = start.up
        self.has_moved = False
        self._velocity = np.zeros(6)
        self._depth_range = start.near, start.far

    @property
    def is_gliding(self) -> bool:
        return bool(self._velocity.any())

    def advance(self, seconds: float, wanted: Floats) -> None:
        """Eases towards the wanted velocity. The easing is integrated exactly, so the frame rate does not matter."""
        if not wanted.any() and np.abs(self._velocity).max() < 2e-3:
            self._velocity[:] = 0
            return
        remaining = math.exp(-seconds / _RESPONSE)
        step = wanted * seconds + (self._velocity - wanted) * _RESPONSE * (1 - remaining)
        self._velocity = wanted + (self._velocity - wanted) * remaining
        self.turn(step[YAW] * _TURN_RATE, step[PITCH] * _TURN_RATE)
        self.zoom(math.exp(-step[ZOOM] * _ZOOM_RATE))
        ahead = self.viewpoint.forward
        if self.mode != "free":
            ahead = perpendicular(self.vertical, ahead)
        right = unit(np.cross(ahead, self.vertical))
        self._shift((step[RIGHT] * right + step[UP] * self.vertical + step[AHEAD] * ahead) * self.speed)

    def drag(self, start: Floats, end: Floats) -> None:
        """Points are from the middle of the view, y up, in halves of its height."""
        if self.mode == "orbital":
            self._roll_ball(start, end)
        else:
            across, upward = end - start
            self.turn(*((across, upward) if self.mode == "free" else (-2 * across, -2 * upward)))

    def turn(self, yaw: float, pitch: float) -> None:
        """A free camera looks right and up; the others go right and up, round what they look at."""
        if not yaw and not pitch:
            return
        view, sign = self.viewpoint, 1 if self.mode == "free" else -1
        from_pole = math.acos(np.clip(view.forward @ self.vertical, -1, 1))
        pitch = from_pole - np.clip(from_pole - sign * pitch, _LEAST_POLE_ANGLE, math.pi - _LEAST_POLE_ANGLE)
        right = unit(np.cross(view.forward, self.vertical), self._axes()[0])
        turn = (rotation(self.vertical, -sign * yaw) @ rotation(right, pitch))[:3, :3]
        line = turn @ (view.target - view.position)
        position = view.position if self.mode == "free" else view.target - line
        self._place(position, position + line, self.vertical)

    def pan(self, offset: Floats) -> None:
        """What is at the depth of the point looked at follows the mouse."""
        view = self.viewpoint
        reach = view.height / 2 if view.height else view.distance * math.tan(math.radians(view.fov / 2))
        self._shift(-(offset * reach) @ self._axes()[:2])

    def zoom(self, factor: float) -> None:
        view = self.viewpoint
        if factor == 1 or not 1e-5 < (view.height or view.distance) * factor / self.speed < 1e5:
            return
        if view.height:
            self.viewpoint, self.has_moved = replace(view, height=view.height * factor), True
        elif self.mode == "free":
            self._shift(view.forward * -math.log(factor) * self.speed)
        else:
            self._place(view.target + (view.position - view.target) * factor, view.target, view.up)

    def frame(self, centre: Floats, radius: float, aspect: float) -> None:
        self.viewpoint = view = framing_sphere(self.viewpoint, centre, radius, aspect)
        self._place(view.position, view.target, view.up)

    def as_text(self, syntax: Syntax) -> str:
        """The camera, ready to paste into a scene."""
        view = self.viewpoint
        vectors = {"position": view.position, "look_at": view.target, "up": perpendicular(view.forward, view.up)}
        is_level = length(np.cross(vectors["up"], perpendicular(view.forward, self.vertical))) < 1e-6
        if is_level and abs(view.forward @ view.up) < 1 - 1e-6:
            vectors["up"] = self.vertical * np.sign(vectors["up"] @ self.vertical)
        digits = 5 - math.floor(math.log10(view.distance))
        fields = {name: tuple(vector.round(5 if name == "up" else digits) + 0) for name, vector in vectors.items()}
        lens = {"projection": "orthographic", "height": view.height} if view.height else {"fov": view.fov}
        blur = {name: value for name, value in (("aperture", view.aperture), ("focus", view.focus)) if value}
        planes = ("near", view.near, view.fits_near), ("far", view.far, view.fits_far)
        depths = {name: float(f"{depth:.4g}") for name, depth, is_fitted in planes if not is_fitted}
        camera = Camera.model_validate({"type": self.mode, **fields, **lens, **blur, **depths})
        lines = scene_text(Scene(camera=camera), syntax).splitlines()
        return "\n".join(lines[1:-1] if syntax == "xml" else lines) + "\n"

    def _roll_ball(self, start: Floats, end: Floats) -> None:
        """The arcball: the scene turns as a ball under the mouse would. Past its rim, a hyperbola takes over."""

        def on_ball(point: Floats) -> Floats:
            squared = float(point @ point)
            return unit(np.append(point, math.sqrt(1 - squared) if squared < 0.5 else 0.5 / math.sqrt(squared)))

        view, before, after = self.viewpoint, on_ball(start), on_ball(end)
        axis = np.cross(after, before) @ self._axes()
        turn = rotation(unit(axis), 2 * math.atan2(length(axis), before @ after))[:3, :3]
        self._place(view.target + turn @ (view.position - view.target), view.target, turn @ self._axes()[1])

    def _axes(self) -> Floats:
        """Right, up and back, as rows."""
        return view_matrix(self.viewpoint.position, self.viewpoint.forward, self.viewpoint.up)[:3, :3]

    def _shift(self, offset: Floats) -> None:
        if offset.any():
            self._place(self.viewpoint.position + offset, self.viewpoint.target + offset, self.viewpoint.up)

    def _place(self, position: Floats, target: Floats, up: ArrayLike) -> None:
        # A written depth range widens as needed, so that zooming never clips what is being looked at.
        distance, (near, far) = float(length(target - position)), self._depth_range
        near, far = min(near, distance / 4), max(far, distance * 2)
        self.viewpoint = replace(self.viewpoint, position=position, target=target, up=unit(up), near=near, far=far)
        self.has_moved = True
