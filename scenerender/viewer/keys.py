"""Every key, in one table. The help overlay and the manual are made from it."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, get_args

import numpy as np

from scenerender.core.choices import Counting, Safeguard, Technique, ToneMap
from scenerender.core.limits import MIRROR_DEPTH
from scenerender.scene.camera import CameraType
from scenerender.viewer import cameras
from scenerender.viewer.state import MOST_STOPS, RESOLUTIONS, ROUND_COUNTS, Request, ViewerState

# Given the viewer's state and a direction: 1, or -1 with Shift.
Action = Callable[[ViewerState, int], object]


class Binding(NamedTuple):
    keys: str  # each a character, or glfw's name less KEY_
    help: str
    action: Action


def _next(choices: Sequence[Any], current: Any, way: int) -> Any:
    return choices[(choices.index(current) + way) % len(choices)] if current in choices else choices[0]


def _request(what: Request) -> Action:
    return lambda state, _: state.requests.append(what)


def _flip(field: str, member: str | None = None) -> Action:
    return lambda state, _: state.toggle(field, member)


def _cycle_shadows(field: str, choices: Sequence[Any]) -> Action:
    return lambda s, way: s.change_shadows(**{field: _next(choices, getattr(s.settings.shadows, field), way)})


def _escape(state: ViewerState, _: int) -> None:
    if state.shows_help:
        state.shows_help = False
    elif state.explanation:
        state.explanation = None
    else:
        state.requests.append("close")


def _scrub(seconds: float, with_shift: float) -> Action:
    def scrub(state: ViewerState, way: int) -> None:
        state.clock.is_playing = False
        state.clock.time += with_shift if way < 0 else seconds

    return scrub


def _move_light(axis: int) -> Action:
    def move(state: ViewerState, way: int) -> None:
        if state.world.lights.attached:
            handle = np.array(state.light_handle)
            handle[axis] += way * 0.05 * (np.linalg.norm(handle) or state.controller.speed)
            state.move_light(tuple(handle))

    return move


def _expose(state: ViewerState, way: int) -> None:
    exposure = state.settings.shading.exposure * 2 ** (way / 2)
    state.change_shading(exposure=min(max(exposure, 2**-MOST_STOPS), 2**MOST_STOPS))


def _cycle_tone_map(state: ViewerState, way: int) -> None:
    state.change_shading(tone_map=_next(get_args(ToneMap), state.settings.shading.tone_map, way))


def _cycle_rounds(state: ViewerState, way: int) -> None:
    state.change(refine=_next(sorted({*ROUND_COUNTS, state.settings.refine}), state.settings.refine, way))


def _speed(factor: float) -> Action:
    return lambda s, _: setattr(s.clock, "speed", min(max(s.clock.speed * factor, 1 / 64), 64))


BINDINGS: dict[str, list[Binding]] = {
    "Window": [
        Binding("F1 H", "Help", lambda s, _: setattr(s, "shows_help", not s.shows_help)),
        Binding("TAB", "Hide the panel", lambda s, _: setattr(s, "shows_panel", not s.shows_panel)),
        Binding("F2", "Rounds of refinement", _cycle_rounds),
        Binding("F3", "Path trace, or rasterise", lambda s, _: s.toggle_tracing()),
        Binding("F5", "Reload", _request("reload")),
        Binding("P", "Save a screenshot", _request("screenshot")),
        Binding("ESCAPE", "Close", _escape),
    ],
    "Camera": [
        Binding(
            "C",
            "Orbital, free, third person",
            lambda s, way: setattr(s.controller, "mode", _next(get_args(CameraType), s.controller.mode, way)),
        ),
        Binding("R", "Reset", lambda s, _: s.reset_camera()),
        Binding("F", "Frame the selection", lambda s, _: s.frame_selection()),
        Binding("INSERT Ctrl+C", "Copy as scene text", _request("copy camera")),
    ],
    "Time": [
        Binding("SPACE", "Play or pause", lambda s, _: setattr(s.clock, "is_playing", not s.clock.is_playing)),
        Binding(",", "A frame back", _scrub(-1 / 30, -1)),
        Binding(".", "A frame on", _scrub(1 / 30, 1)),
        Binding("PAGE_UP", "A second back", _scrub(-1, 1)),
        Binding("PAGE_DOWN", "A second on", _scrub(1, -1)),
        Binding("[", "Slower", _speed(0.5)),
        Binding("]", "Faster", _speed(2)),
        Binding("HOME", "Back to time 0", lambda s, _: setattr(s.clock, "time", 0.0)),
    ],
    "Shadows and mirrors": [
        Binding("T", "Technique", _cycle_shadows("technique", get_args(Technique))),
        Binding("K", "Darken (planar, volume)", _cycle_shadows("darken", (None, 0.2, 0.5))),
        Binding("M", "Counting method (volume)", _cycle_shadows("method", get_args(Counting))),
        Binding("O", "Softness (map)", _cycle_shadows("softness", (1, 2, 4, 8, 0))),
        Binding("U", "Resolution (map)", _cycle_shadows("resolution", RESOLUTIONS)),
        Binding("J", "Bias (map)", _cycle_shadows("bias", (None, 0.001, 0.01, 0.1, 1))),
        Binding("G", "Reflectivity", lambda s, way: s.set_reflectivity(s.reflectivity + 0.1 * way)),
        Binding(
            "I",
            "Mirror depth",
            lambda s, way: s.change(mirror_depth=_next(range(MIRROR_DEPTH + 1), s.settings.mirror_depth, way)),
        ),
        Binding(
            "L",
            "Select a light",
            lambda s, way: setattr(s, "light", (s.light + way) % max(len(s.world.lights.attached), 1)),
        ),
        *(Binding(key, f"Move it along {key}", _move_light(axis)) for axis, key in enumerate("XYZ")),
    ],
    "Physical shading": [
        Binding("V", "Exposure, up half a stop", _expose),
        Binding("0", "Tone map", _cycle_tone_map),
    ],
    "Safeguards": [
        Binding(f"F{n}", name.capitalize(), _flip("disabled", name)) for n, name in enumerate(get_args(Safeguard), 6)
    ],
    "Overlays": [
        Binding("1", "Wireframe", _flip("wireframe")),
        Binding("2", "Back-face culling", _flip("culling")),
        Binding("3", "Axes", _flip("overlays", "axes")),
        Binding("4", "Normals", _flip("overlays", "normals")),
        Binding("5", "Bounding spheres", _flip("overlays", "bounds")),
        Binding("6", "Animation paths", _flip("overlays", "paths")),
        Binding("7", "Lights and frusta", _flip("overlays", "lights")),
        Binding("8", "Shadow volumes", _flip("overlays", "volumes")),
        Binding("9", "Levels of detail", _flip("lod")),
    ],
    "Inspection": [
        Binding(
            "B",
            "Colour, stencil, depth, each map",
            lambda s, way: setattr(s, "showing", _next(s.buffers, s.showing, way)),
        ),
        Binding("N", "Step to the next pass", ViewerState.step_by),
        Binding("END", "Draw every pass", lambda s, _: setattr(s, "step", None)),
        Binding("F4", "Look on from outside", lambda s, _: s.toggle_outside()),
        Binding("F12", "Explain the pixel at the mouse", _request("explain pixel")),
    ],
}

# Keys that act while they are held: what each asks of the camera.
HELD = {
    "D": (cameras.RIGHT, 1),
    "A": (cameras.RIGHT, -1),
    "E": (cameras.UP, 1),
    "Q": (cameras.UP, -1),
    "W": (cameras.AHEAD, 1),
    "S": (cameras.AHEAD, -1),
    "RIGHT": (cameras.YAW, 1),
    "LEFT": (cameras.YAW, -1),
    "UP": (cameras.PITCH, 1),
    "DOWN": (cameras.PITCH, -1),
    "+": (cameras.ZOOM, 1),
    "=": (cameras.ZOOM, 1),
    "-": (cameras.ZOOM, -1),
}
_MOVING = [
    ("Drag, arrows", "Orbit, or look round"),
    ("Right drag", "Pan"),
    ("Wheel, + = -", "Zoom"),
    ("W A S D, Q E", "Move; down and up"),
    ("Click", "Select a model"),
    ("Ctrl+click", "Explain a pixel"),
    ("Drop a file", "Open it"),
    ("Shift", "Run a letter or F2 backwards"),
]


def help_sections() -> dict[str, list[tuple[str, str]]]:
    def shown(keys: str) -> str:
        return ", ".join(key.replace("_", " ").title() for key in keys.split())

    return {"Moving": _MOVING} | {title: [(shown(b.keys), b.help) for b in rows] for title, rows in BINDINGS.items()}
