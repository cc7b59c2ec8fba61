"""The widgets in the panel. Each also has a key, in `keys.py`."""

from collections.abc import Callable, Sequence
from typing import Any, get_args

from slimgui import imgui

from scenerender.choices import Counting, Safeguard, Technique
from scenerender.explaining.description import describe_pass
from scenerender.limits import MIRROR_DEPTH
from scenerender.pipeline.settings import Overlay
from scenerender.scene.model import CameraType
from scenerender.viewer.display import Display
from scenerender.viewer.session import RESOLUTIONS, Session
from scenerender.world.editing import light_handle, with_light_at

_CLAMPED = imgui.SliderFlags.ALWAYS_CLAMP


def _choice(label: str, current: Any, choices: Sequence[Any], name: Callable[[Any], str] = str) -> Any:
    choices = choices if current in choices else [*choices, current]
    return choices[imgui.combo(label, choices.index(current), [name(choice) for choice in choices])[1]]


def _slider(label: str, value: float, low: float, high: float, form: str = "%.2f") -> float:
    """An untouched value comes back exactly, not rounded to 32 bits."""
    changed, moved = imgui.slider_float(label, value, low, high, form, _CLAMPED)
    return moved if changed else value


def _optional(label: str, value: float | None, first: float, high: float) -> float | None:
    is_on = imgui.checkbox(f"{label}##switch" if value is None else f"##{label}", value is not None)[1]
    if value is None or not is_on:
        return first if is_on else None
    imgui.same_line()
    return _slider(label, value, 0, high, "%.3g")


def _switches(session: Session, switches: Sequence[tuple[str, bool, str, str | None]], columns: int) -> None:
    width = imgui.get_content_region_avail()[0] / columns
    for index, (label, is_on, field, member) in enumerate(switches):
        if index % columns:
            imgui.same_line(index % columns * width + 8)
        if imgui.checkbox(label, is_on)[0]:
            session.toggle(field, member)


def draw_status(session: Session, display: Display) -> None:
    plan = display.plan
    imgui.text(f"{display.frames_per_second:.0f} fps, {plan.models_drawn:,} of {len(session.world.models):,} models")
    imgui.text(f"{plan.triangles:,} triangles, {plan.draw_calls:,} draw calls")
    for line in filter(None, (session.selection and f"Selected: {session.selection}", session.notice)):
        imgui.text_wrapped(line)


def _time(session: Session, _: Display) -> None:
    clock, rig = session.clock, session.world.rig
    if imgui.button("Pause" if clock.is_playing else "Play "):
        clock.is_playing = not clock.is_playing
    imgui.same_line()
    if imgui.button("Screenshot"):
        session.requests.append("screenshot")
    span = rig.loop or max(rig.periods, default=1)
    shown = clock.time % span
    if (moved := _slider("time", shown, 0, span * 0.9999, "%.2f s")) != shown:
        clock.time, clock.is_playing = moved, False
    clock.speed = _slider("speed", clock.speed, 0.05, 4, "%.2fx")


def _camera(session: Session, _: Display) -> None:
    session.pilot.mode = _choice("camera", session.pilot.mode, get_args(CameraType))
    if imgui.button("Reset"):
        session.reset_camera()
    imgui.same_line()
    if imgui.button("Frame selection"):
        session.frame_selection()
    imgui.same_line()
    if imgui.button("Copy"):
        session.requests.append("copy camera")


def _shadows(session: Session, _: Display) -> None:
    shadows = session.settings.shadows
    wanted = {"technique": _choice("technique", shadows.technique, get_args(Technique))}
    if shadows.technique in ("planar", "volume"):
        wanted["darken"] = _optional("darken", shadows.darken, 0.2, 1)
    if shadows.technique == "volume":
        wanted["method"] = _choice("method", shadows.method, get_args(Counting))
    if shadows.technique == "map":
        wanted["resolution"] = _choice("resolution", shadows.resolution, RESOLUTIONS, lambda n: str(n or "automatic"))
        wanted["softness"] = _slider("softness", shadows.softness, 0, 8)
        wanted["bias"] = _optional("fixed bias", shadows.bias, session.pilot.speed / 500, session.pilot.speed / 10)
    session.change_shadows(**wanted)
    if session.mirrors.any():
        if (reflectivity := _slider("reflectivity", session.reflectivity, 0, 1)) != session.reflectivity:
            session.set_reflectivity(reflectivity)
        depth = imgui.slider_int("mirror depth", session.settings.mirror_depth, 0, MIRROR_DEPTH, flags=_CLAMPED)[1]
        session.change(mirror_depth=depth)
    imgui.text_disabled("Safeguards")
    _switches(
        session, [(name, name not in session.settings.disabled, "disabled", name) for name in get_args(Safeguard)], 3
    )


def _lights(session: Session, _: Display) -> None:
    lights = session.world.lights
    if not lights:
        imgui.text_wrapped("The scene has none, so one at the camera shows it.")
        return
    session.light = _choice("light", session.light, range(len(lights)), lambda i: f"{i + 1}: {lights[i].light.type}")
    label = "direction" if lights[session.light].light.type == "directional" else "position"
    changed, handle = imgui.drag_float3(label, light_handle(session.world, session.light), session.pilot.speed / 150)
    if changed:
        session.world = with_light_at(session.world, session.light, handle)


def _overlays(session: Session, _: Display) -> None:
    flags = [(name, getattr(session.settings, name), name, None) for name in ("wireframe", "culling", "lod")]
    overlays = [(name, name in session.settings.overlays, "overlays", name) for name in get_args(Overlay)]
    _switches(session, [*flags, *overlays], 3)


def _passes(session: Session, display: Display) -> None:
    passes = display.plan.passes
    session.showing = _choice(
        "buffer", session.showing, session.buffers, lambda b: b if isinstance(b, str) else passes[b].name
    )
    if last := display.last_pass:
        facts = describe_pass(display.plan, last)
        imgui.text_wrapped("\n".join(facts[key] for key in ("purpose", "stencil", "depth", "blend") if facts[key]))
        imgui.separator()
    for step in (None, *range(len(passes))):
        label = "Every pass" if step is None else f"{step + 1:>2} {passes[step].name.replace('##', '# #')}"
        if imgui.selectable(label, session.step == step)[0]:
            session.step = step


# Each section's title, whether it starts open, and what draws it.
SECTIONS: dict[str, tuple[bool, Callable[[Session, Display], None]]] = {
    "Time": (True, _time),
    "Camera": (False, _camera),
    "Shadows and mirrors": (True, _shadows),
    "Lights": (False, _lights),
    "Overlays": (False, _overlays),
    "Passes": (True, _passes),
}
