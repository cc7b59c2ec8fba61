"""Pictures of a World, with no window."""

import weakref
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from scenerender.core import limits
from scenerender.core.arrays import Floats, Pixels
from scenerender.core.choices import Buffer
from scenerender.core.errors import UsageError, warn
from scenerender.gl.context import Context, open_context
from scenerender.inspection import buffers
from scenerender.pipeline.plan import Plan
from scenerender.pipeline.planner import plan_buffer, plan_picture
from scenerender.pipeline.settings import Settings
from scenerender.pipeline.view import Rectangle
from scenerender.render.depth_range import with_fitted_depths
from scenerender.render.refinement import refined, time_of
from scenerender.render.staged import with_clear_edges, with_lighting_turned
from scenerender.render.surfaces import DataBuffer, depths_in, normals_in, plan_surfaces, point_at
from scenerender.render.tiles import OVERLAP, region_holding, tile_count, tiled
from scenerender.world.camera import Shot
from scenerender.world.frame import Frame
from scenerender.world.rounds import Round
from scenerender.world.world import World

if TYPE_CHECKING:
    from scenerender.gl.device import Device

_ONLY_ROUND = Round()

Advance = Callable[[float], object]


def _ignore(_: float) -> None:
    pass


class Moment(NamedTuple):
    time: float
    orbit: float = 0  # turns of the camera round the point it looks at
    shot: Shot | None = None  # in place of the scene's camera


def pose(world: World, settings: Settings, moment: Moment, this: Round = _ONLY_ROUND) -> Frame:
    if not np.isfinite(moment.time):
        raise UsageError(f"the time must be finite, not {moment.time}")
    shot = moment.shot or Shot(world)
    time = time_of(shot.world, moment.time, this)
    viewpoint = shot.viewpoint(time, settings.aspect)
    if moment.orbit:
        viewpoint = replace(viewpoint, position=viewpoint.orbited(moment.orbit))
    frame = Frame(world, time, viewpoint)
    if world.is_staged and moment.orbit:
        frame = with_lighting_turned(frame, moment.orbit)
    return with_fitted_depths(refined(frame, settings, this), settings)


def warn_of_dropped_mirrors(plan: Plan) -> None:
    if plan.mirrors_dropped:
        scene = plan.frame.world.scene
        origin = scene.reflections.origin if scene.reflections.origin.line else scene.origin
        message = f"more than {limits.MIRROR_VIEWS} mirror views are needed; the least visible are left out"
        warn(origin.source.name, origin.line, message)


class OffscreenRenderer:
    """Takes an OpenGL context when it first needs one, and keeps it until it is closed."""

    def __init__(self, world: World, settings: Settings) -> None:
        self.show(world, settings)
        self._opened: tuple[Context, Device, Callable[[], object]] | None = None

    def show(self, world: World, settings: Settings) -> None:
        """From the next picture on, which frees whatever only the last World used."""
        self.world, self.settings = world.with_background(settings.background), settings

    @contextmanager
    def device(self) -> Iterator["Device"]:
        if self._opened is None:
            context = open_context()
            from scenerender.gl.device import Device

            with context.current():
                self._opened = context, Device(), weakref.finalize(self, context.destroy)
        context, device, _ = self._opened
        with context.current():
            yield device

    def open(self) -> None:
        with self.device():
            pass

    def close(self) -> None:
        if self._opened:
            with self.device() as device:
                device.close()
            *_, destroy = self._opened
            self._opened = None
            destroy()

    def picture(self, moment: Moment, buffer: Buffer = "color", advance: Advance = _ignore) -> Pixels:
        """RGBA, top row first. `advance` hears of each round of refinement, or of the share of one that a tile was."""
        if buffer == "color" and self.settings.refine > 1:
            return self._finished(self._refined(moment, range(self.settings.refine), advance, self._developed))
        frame, settings = pose(self.world, self.settings, moment), self.settings
        plan = (
            plan_buffer(frame, settings, buffer)
            if buffer in ("normals", "ids", "albedo")
            else plan_picture(frame, settings)
        )
        warn_of_dropped_mirrors(plan)
        with self.device() as device:
            if buffer == "stencil":
                stencil = tiled(device, plan, lambda region: peak_stencil(device, plan, region))
                return buffers.opaque(buffers.STENCIL_COLORS[stencil])
            if buffer == "depth":
                depths = tiled(device, plan, lambda region: device.draw(plan, region).read_depth_stencil()[0])
                return buffers.distance_picture(buffers.distances(depths, plan.view))
            pixels = tiled(device, plan, lambda region: device.draw(plan, region).read_color())
        if buffer == "ids":
            return buffers.ids_picture(pixels)
        pixels = _straighten_alpha(pixels) if settings.transparent and not plan.display else pixels
        return self._finished(pixels) if buffer == "color" else pixels

    def data(self, moment: Moment, buffer: DataBuffer) -> NDArray[Any]:
        """Of the nearest surface at each pixel's centre, top row first.

        "depth" is float32 along the view axis, "normals" float32 in world space, and "ids" int32. On the background
        they are infinite, zero and -1.
        """
        if buffer != "ids":
            depths, normals = self.geometry(moment)
            return depths if buffer == "depth" else normals
        plan = plan_surfaces(pose(self.world, self.settings, moment), self.settings, "ids")
        with self.device() as device:
            return tiled(device, plan, lambda region: buffers.model_numbers(device.draw(plan, region).read_color()))

    def geometry(self, moment: Moment) -> tuple[NDArray[np.float32], NDArray[np.float32]]:
        """The depths and the normals of `data`, from one pass."""
        plan = plan_surfaces(pose(self.world, self.settings, moment), self.settings, "geometry")
        with self.device() as device:
            geometry = tiled(device, plan, lambda region: device.draw(plan, region).read_floats())
        return depths_in(geometry), normals_in(geometry)

    def sum_of_rounds(self, moment: Moment, rounds: range) -> Floats:
        """A share of a refined picture. Such sums add up, wherever they were drawn."""
        return self._refined(moment, rounds, _ignore, lambda device, _: device.running_sum(device.canvas.size).read())

    def picture_of_sum(self, moment: Moment, total: Floats) -> Pixels:
        """`total` is the sum of all the rounds."""
        plan = self._plan_round(moment, 0)

        def develop(region: Rectangle) -> Pixels:
            left, bottom, width, height = region
            rows, columns = np.arange(bottom, bottom + height), np.arange(left, left + width)
            part = total[::-1].take(rows, 0, mode="clip").take(columns, 1, mode="clip")
            device.prepare(plan, region)
            device.running_sum((width, height)).load(part[::-1], self.settings.refine)
            return self._developed(device, plan)

        with self.device() as device:
            return self._finished(tiled(device, plan, develop))

    def _finished(self, pixels: Pixels) -> Pixels:
        return with_clear_edges(pixels) if self.world.is_staged and self.settings.transparent else pixels

    def _plan_round(self, moment: Moment, number: int) -> Plan:
        return plan_picture(pose(self.world, self.settings, moment, Round(number, self.settings.refine)), self.settings)

    def _refined(
        self, moment: Moment, rounds: range, advance: Advance, read: Callable[["Device", Plan], NDArray[Any]]
    ) -> NDArray[Any]:
        first = self._plan_round(moment, rounds[0])
        warn_of_dropped_mirrors(first)

        def draw(region: Rectangle) -> NDArray[Any]:
            share = 1 / tile_count(device, first)
            device.prepare(first, region)
            device.running_sum(region[2:]).rounds = 0
            for number in rounds:
                plan = first if number == rounds[0] else self._plan_round(moment, number)
                device.add_round(plan, region)
                advance(share)
            return read(device, plan)

        with self.device() as device:
            return tiled(device, first, draw)

    @staticmethod
    def _developed(device: "Device", plan: Plan) -> Pixels:
        return device.develop(plan).read_color()

    def hit(self, x: int, y: int, moment: Moment) -> tuple[int, Floats] | None:
        """The model that `data` has at a pixel, counted from the top left, and the point on it in world space."""
        frame, (width, height) = pose(self.world, self.settings, moment), self.settings.size
        if not (0 <= x < width and 0 <= y < height):
            return None
        ids, geometry = plan_surfaces(frame, self.settings, "ids"), plan_surfaces(frame, self.settings, "geometry")
        with self.device() as device:
            # Another region would round the vertices differently, and could move an edge across the pixel's centre.
            region = region_holding(device, ids, x, height - 1 - y)
            place = region[1] + region[3] - height + y, x - region[0]
            model = int(buffers.model_numbers(device.draw(ids, region).read_color()[place]))
            if model < 0:
                return None
            depth = float(device.draw(geometry, region).read_floats()[place][3])
        return model, point_at(geometry, x, y, depth)


def pick(device: "Device", frame: Frame, settings: Settings, x: int, y: int) -> int | None:
    """The model at a pixel, counted from the top left."""
    width, height = settings.size
    if not (0 <= x < width and 0 <= y < height):
        return None
    region = x - OVERLAP, height - 1 - y - OVERLAP, 2 * OVERLAP + 1, 2 * OVERLAP + 1
    pixels = device.draw(plan_buffer(frame, settings, "ids"), region).read_color()
    model = int(buffers.model_numbers(pixels)[OVERLAP, OVERLAP])
    return None if model < 0 else model


def peak_stencil(device: "Device", plan: Plan, region: Rectangle | None = None) -> Pixels:
    """A finished picture's stencil is all zeros, so this gives the highest value that each pixel was marked with."""
    width, height = region[2:] if region else plan.settings.size
    peak = np.zeros((height, width), np.uint8)
    for one in device.steps(plan, region):
        if buffers.marks_stencil(one):
            np.maximum(peak, device.canvas.read_depth_stencil()[1], out=peak)
    return peak


def _straighten_alpha(pixels: Pixels) -> Pixels:
    """OpenGL leaves a partly covered pixel's colour multiplied by its alpha; image files want it whole."""
    partial = (pixels[..., 3] > 0) & (pixels[..., 3] < 255)
    edge = pixels[partial]
    edge[:, :3] = np.minimum(edge[:, :3] * (255 / edge[:, 3:]) + 0.5, 255)
    pixels[partial] = edge
    return pixels
