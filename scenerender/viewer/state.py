"""Everything that the viewer's user can change. It knows nothing of windows, so keys and the panel share it."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Literal

import numpy as np

from scenerender.core.arrays import Mask, length
from scenerender.core.errors import Diagnostic
from scenerender.frame.frame import Frame, FrameRequest
from scenerender.frame.onlooker import onlooker_of
from scenerender.frame.posing import pose
from scenerender.frame.settings import Settings
from scenerender.inspection.description import Description
from scenerender.scene.fields import Vector
from scenerender.scene.scene import Scene
from scenerender.viewer.cameras import CameraController
from scenerender.world.camera import CameraRig
from scenerender.world.viewpoint import Viewpoint
from scenerender.world.world import World

# "color", "stencil", "depth" or the name of a cube map; or else the number of a shadow map.
Showing = str | int
# What only the window can do.
Request = Literal["close", "copy camera", "explain pixel", "reload", "screenshot"]
# What the keys and the panel offer for a shadow map; None is automatic.
RESOLUTIONS = (None, 128, 256, 512, 1024, 2048, 4096)
# How far they take the exposure either side of 1, in doublings.
MOST_STOPS = 8
# What they offer for refinement.
ROUND_COUNTS = (1, 16, 64, 128, 256, 1024)
# Where an onlooker starts, in degrees round from the camera and up from the floor.
_ROUND_THE_SIDE, _ABOVE = 70, 20


@dataclass
class Clock:
    time: float
    speed: float = 1
    is_playing: bool = True


@dataclass(frozen=True)
class _LiveCamera:
    """Until it is touched, the camera is the scene's, which may ride or follow something."""

    rig: CameraRig
    by_hand: Viewpoint | None
    widening: float

    def viewpoint(self, time: float, aspect: float) -> Viewpoint:
        return (self.by_hand or self.rig.viewpoint(time, aspect * self.widening)).widened(self.widening)

    def shutter(self, time: float) -> float:
        return self.rig.shutter(time)


class ViewerState:
    def __init__(self, path: Path, world: World, settings_of: Callable[[Scene], Settings], time: float) -> None:
        self._settings_of, self._start_time = settings_of, time
        self.widening = 1.0  # of the camera's view, so that a picture narrowed by the panel still holds all of it
        self.pass_count = self.map_count = 0  # of the latest plan
        self.cube_maps: list[str] = []
        self.shows_panel, self.shows_help = True, False
        self.faults: list[Diagnostic] = []
        self.notice = ""
        self.requests: list[Request] = []
        self.open(path, world)

    def open(self, path: Path, world: World) -> None:
        """Starts on a scene afresh, with nothing left of the last one's camera, time or settings."""
        self.path, self.world = path, world
        self._declared = declared = self._settings_of(world.scene)
        self.settings = replace(declared, until=None, outside=None)  # which only say how to start
        self.clock = Clock(self._start_time, is_playing=not self.is_tracing)
        self.controller = self._new_controller()
        self.light = 0
        self.showing: Showing = "color"
        self.step = declared.until and declared.until - 1  # the last pass to draw; None for them all
        self.explanation: Description | None = None  # of a pixel
        self._frozen: CameraController | None = None  # the scene's, while the controller moves an onlooker
        if declared.outside:
            self.toggle_outside(declared.outside)

    @property
    def is_outside(self) -> bool:
        return self._frozen is not None

    def toggle_outside(self, angles: tuple[float, float] | None = None) -> None:
        """Freezes the camera and looks on at it, by default from its side; or goes back to it."""
        if self._frozen:
            self.controller, self._frozen = self._frozen, None
            return
        watched = self.pose()
        x, _, z = -watched.camera.viewpoint.forward
        start = onlooker_of(watched, *angles or (float(np.degrees(np.arctan2(x, z))) + _ROUND_THE_SIDE, _ABOVE))
        self._frozen, self.controller = self.controller, CameraController("orbital", start, start.distance / 2)

    @property
    def aspect(self) -> float:
        """The aspect ratio of the whole window, which is what the camera is framed for."""
        return self.settings.aspect * self.widening

    @property
    def is_animating(self) -> bool:
        return self.clock.is_playing and self.world.timeline.moves

    @property
    def is_tracing(self) -> bool:
        """Whether a still picture is path traced. One that moves is always rasterised."""
        return self.settings.renderer == "path"

    def toggle_tracing(self) -> None:
        """It pauses the clock, or the picture would never be still."""
        self.settings = self.settings.drawn_by("raster" if self.is_tracing else "path")
        self.clock.is_playing &= not self.is_tracing

    @property
    def is_inspecting(self) -> bool:
        """Whether a buffer or an unfinished picture is shown."""
        return self.showing != "color" or self.step is not None

    @property
    def time_range(self) -> tuple[float, float]:
        """Where the time slider stands, and where it ends: at the last key, or just short of a new loop."""
        timeline = self.world.timeline
        if timeline.end:
            return min(self.clock.time, timeline.span), timeline.span
        span = timeline.span or 1
        return self.clock.time % span, span * 0.9999

    @property
    def selection(self) -> str:
        if self.settings.highlight is None:
            return ""
        model = self.world.models[self.settings.highlight]
        # The label of an unnamed model already ends with its line.
        return f"{model.label.removesuffix(f' (line {model.origin.line})')}, {model.origin}"

    def pose(self) -> Frame:
        controller = self._frozen or self.controller
        if not controller.has_moved:
            controller.viewpoint = self.world.camera.viewpoint(self.clock.time, self.aspect)
        camera = _LiveCamera(self.world.camera, controller.viewpoint if controller.has_moved else None, self.widening)
        onlooker = self.controller.viewpoint if self._frozen else None
        return pose(self.world, self.settings, FrameRequest(self.clock.time, camera=camera, onlooker=onlooker))

    def change(self, **fields: Any) -> None:
        self.settings = replace(self.settings, **fields)

    def change_shadows(self, **fields: Any) -> None:
        self.change(shadows=self.settings.shadows.model_copy(update=fields))

    def change_shading(self, **fields: Any) -> None:
        self.change(shading=self.settings.shading.model_copy(update=fields))

    def toggle(self, field: str, member: str | None = None) -> None:
        """Flips a flag of the settings, or one member of a set in them."""
        value = getattr(self.settings, field)
        self.change(**{field: value ^ {member} if member else not value})

    @property
    def mirrors(self) -> Mask:
        """The selected mirror, or else all of them."""
        is_mirror = self.world.materials.is_mirror
        selected = is_mirror & (self.world.geometry.model == self.settings.highlight)
        return np.asarray(selected if selected.any() else is_mirror)

    @property
    def reflectivity(self) -> float:
        return float(self.world.materials.reflectivity[self.mirrors].max(initial=0))

    def set_reflectivity(self, reflectivity: float) -> None:
        materials = self.world.materials.with_reflectivity(self.mirrors, float(np.clip(reflectivity, 0, 1)))
        self.world = replace(self.world, materials=materials)

    @property
    def light_handle(self) -> Vector:
        """The selected light's position, or its direction if it has none."""
        return self.world.lights.attached[self.light].handle

    def move_light(self, handle: Vector) -> None:
        self.world = replace(self.world, lights=self.world.lights.with_handle(self.light, handle))

    @property
    def buffers(self) -> list[Showing]:
        return ["color", "stencil", "depth", *range(self.map_count), *self.cube_maps]

    def step_by(self, passes: int) -> None:
        """The finished picture comes after the last pass and before the first."""
        place = self.pass_count if self.step is None else min(self.step, self.pass_count - 1)
        place = (place + passes) % (self.pass_count + 1)
        self.step = None if place == self.pass_count else place

    def reset_camera(self) -> None:
        self.controller, self._frozen = self._new_controller(), None

    def frame_selection(self) -> None:
        centre, radius = self.world.geometry.bounding_sphere
        if self.settings.highlight is not None:
            player = self.controller.viewpoint.player_matrix()
            box = self.world.geometry.box(self.clock.time, [self.settings.highlight], player)
            centre, radius = box.mean(0), float(length(box[1] - box[0])) / 2 or radius
        self.controller.frame(centre, radius, self.aspect)

    def take(self, world: World) -> None:
        """Swaps in a reloaded scene. Live changes stay, except to what the file itself changed."""
        old, declared = self.world, self._settings_of(world.scene)
        edited = [
            name
            for name in ("samples", "shading", "shadows", "mirror_depth", "refine", "renderer")
            if getattr(declared, name) != getattr(self._declared, name)
        ]
        selected = None if self.settings.highlight is None else old.models[self.settings.highlight]
        twins = (i for i, model in enumerate(world.models) if selected and model.label == selected.label)
        self.change(highlight=next(twins, None), **{name: getattr(declared, name) for name in edited})
        self.world, self._declared = world.sharing_with(old), declared
        self.light = min(self.light, max(len(world.lights.attached) - 1, 0))
        if self._frozen:
            return
        if not self.controller.has_moved and (world.scene.camera is None or world.scene.camera != old.scene.camera):
            self.reset_camera()
        else:
            lens, view = world.camera.viewpoint(self.clock.time, self.aspect), self.controller.viewpoint
            self.controller.viewpoint = replace(view, aperture=lens.aperture, focus=lens.focus)

    def _new_controller(self) -> CameraController:
        camera, start = self.world.scene.camera, self.world.camera.viewpoint(self.clock.time, self.aspect)
        speed = (
            float(np.clip(self.world.geometry.bounding_sphere[1], start.distance / 2, start.distance * 2)) * 0.6 or 1
        )
        return CameraController(camera.type if camera else "orbital", start, speed)
