"""One self-contained HTML page that steps through the passes. Its template, style and scripts are in web/."""

import base64
import io
import json
from collections.abc import Iterator
from html import escape
from importlib.resources import files
from itertools import product
from string import Template
from time import perf_counter
from typing import TYPE_CHECKING, Any

import numpy as np
import PIL.Image

from scenerender.core.arrays import Floats, Pixels
from scenerender.frame.buffers import BUFFERS, DISTANCE_GREYS, Aov
from scenerender.frame.frame import Frame
from scenerender.inspection.account import MOST_LIGHTS, is_shadowed, plan_without_shadows
from scenerender.inspection.description import about_rounds, target_name
from scenerender.inspection.markup import Markup, file_name
from scenerender.inspection.offscreen import offscreen_colors
from scenerender.inspection.outline import outline
from scenerender.inspection.patches import History
from scenerender.pipeline.coloring import ShadowMap
from scenerender.pipeline.plan import Pass, Plan, Resolve
from scenerender.pipeline.planner import plan_aovs
from scenerender.pipeline.shadows.technique import technique_named
from scenerender.pipeline.view import View

if TYPE_CHECKING:
    from scenerender.gl.device import Device

_LONGEST_SIDE = 1024
_LONGEST_MAP_SIDE = 512
_FAR_PLANE = 0xFFFFFF  # in a 24-bit depth buffer


def page_of(frame: Frame, plan: Plan, device: "Device") -> str:
    from scenerender.gl.shaders.listing import listing_of

    seconds, markup, histories = _time_passes(plan, device), Markup(frame), _histories(plan)
    sections = []
    device.forget()
    device.programs_used()
    stencil_values: dict[int, None] = {}  # in the order of their first appearance
    for number, draw_pass in enumerate(device.steps(plan), 1):
        programs = list(map(listing_of, device.programs_used()))
        changes = "".join(
            _figure(values, name, histories[name]) for name, values in _read(plan, draw_pass, device).items()
        )
        sections.append(markup.section(number, draw_pass, seconds[number - 1], _shown(draw_pass), changes, programs))
        device.programs_used()  # reading a buffer may have drawn too
        stencil_values |= dict.fromkeys(np.flatnonzero(np.bincount(histories["stencil"].words.ravel())).tolist())
    picture = device.canvas.read_color()
    facts = _facts(frame, plan, histories, [value for value in stencil_values if value])
    facts |= {
        "lines": list(markup.lines),
        "sources": list(markup.sources),
        **_surfaces(frame, plan, device, picture, markup),
    }
    summary = (
        f"{len(plan.passes)} passes, {plan.triangles:,} triangles, {sum(seconds) * 1000:.1f} ms on {device.driver}. "
    )
    return Template(_web_file("page.html")).substitute(
        title=escape(f"How {file_name(frame.world.scene.origin.source.name)} is drawn"),
        summary=escape(summary + about_rounds(frame.subframe.of)),
        finished="The picture after one round" if frame.subframe.is_jittered else "The finished picture",
        picture=_jpeg(picture),
        count=len(plan.passes),
        contents=markup.contents(outline(plan)),
        sections="".join(sections),
        facts=escape(json.dumps(facts, separators=(",", ":"))),
        style=_web_file("page.css"),
        script="".join(_web_file(f"{name}.js") for name in ("buffers", "panels", "history", "stepping")),
    )


def _web_file(name: str) -> str:
    return (files("scenerender.inspection") / "web" / name).read_text(encoding="utf-8")


def _time_passes(plan: Plan, device: "Device") -> list[float]:
    device.draw(plan)  # compiles the shaders and uploads the meshes, which are no pass's own cost
    device.forget()
    device.finish()
    stamps = [perf_counter()]
    for _ in device.steps(plan):
        device.finish()
        stamps.append(perf_counter())
    return list(map(float, np.diff(stamps)))


def _shown(draw_pass: Pass) -> str:
    if isinstance(draw_pass.target, ShadowMap):
        return target_name(draw_pass)
    if draw_pass.view.capture:
        return "{} ({}x{})".format(target_name(draw_pass).removesuffix(", scratch"), *draw_pass.view.size)
    return "scratch" if draw_pass.target == "scratch" else "colour"


def _depth_views(plan: Plan) -> dict[str, View]:
    return {"depth": plan.view} | {
        _shown(draw_pass): draw_pass.view
        for draw_pass in plan.passes
        if isinstance(draw_pass.target, ShadowMap) and not draw_pass.target.is_tint
    }


def _histories(plan: Plan) -> dict[str, History]:
    of_colors = {_shown(draw_pass): History(draw_pass.view.size, _LONGEST_MAP_SIDE) for draw_pass in plan.passes}
    of_picture = {name: History(plan.view.size, _LONGEST_SIDE) for name in ("colour", "scratch", "stencil")}
    return (
        of_colors
        | of_picture
        | {
            name: History(view.size, _LONGEST_SIDE if name == "depth" else _LONGEST_MAP_SIDE, _FAR_PLANE)
            for name, view in _depth_views(plan).items()
        }
    )


def _read(plan: Plan, draw_pass: Pass, device: "Device") -> dict[str, Pixels | Floats]:
    """The buffers that the pass may have changed."""
    if (colors := offscreen_colors(device, plan, draw_pass)) is not None:
        return {_shown(draw_pass): colors}
    if isinstance(draw_pass.target, ShadowMap):
        assert device.maps is not None
        return {_shown(draw_pass): device.maps.read(draw_pass.target)}
    color = device.resolve(plan).read_color(scratch=draw_pass.target == "scratch")[..., :3]
    depth, stencil = device.canvas.read_depth_stencil()
    return {_shown(draw_pass): color, "stencil": stencil, "depth": depth}


def _figure(values: Pixels | Floats, name: str, history: History) -> str:
    """What changed in a buffer, in words for the reader and as a patch for the script."""
    if values.ndim == 3:
        words = values.astype(np.uint32) @ np.array([1, 1 << 8, 1 << 16], np.uint32)
    else:
        words = (np.rint(values.astype(float) * _FAR_PLANE) if values.dtype.kind == "f" else values).astype(np.uint32)
    if (patch := history.record(words)) is None:
        return ""
    amount = f"{'about ' * (history.stride > 1)}{patch.pixels_changed * history.stride**2:,}"
    return (
        f'<figure data-buffer="{name}" data-rectangle="{list(patch.rectangle)}" '
        f'data-patch="{base64.b64encode(patch.data).decode()}">{name} in {amount} pixels</figure>'
    )


def _facts(frame: Frame, plan: Plan, histories: dict[str, History], stencil_values: list[int]) -> dict[str, Any]:
    """What the script needs besides the patches."""
    views, technique = _depth_views(plan), technique_named(frame.settings.shadows.technique)
    colors = zip([0, *stencil_values], _distinct_colors(), strict=False)
    return {
        "buffers": {
            name: {
                "size": history.words.shape[::-1],
                "stride": history.stride,
                "blank": history.blank,
                "projection": views[name].projection[2:, 2:].ravel().tolist() if name in views else None,
            }
            for name, history in histories.items()
        },
        "stencil": {value: {"color": color, "meaning": technique.stencil_meaning(value)} for value, color in colors},
        "greys": DISTANCE_GREYS,
        "toneMapped": any(isinstance(each.draw, Resolve) and each.draw.tone_map for each in plan.passes),
    }


def _surfaces(frame: Frame, plan: Plan, device: "Device", picture: Pixels, markup: Markup) -> dict[str, Any]:
    """What a pixel's account needs: its nearest model, and a bit for each light whose shadow darkens it."""
    ids = BUFFERS["ids"].picture.source
    assert isinstance(ids, Aov)
    instances = device.draw(plan_aovs(frame, [ids])).read_aovs()[0].view("<u4")[..., 0]
    models, numbers = np.unique(np.insert(frame.geometry.model, 0, -1)[instances], return_inverse=True)
    lights, shadows = frame.lights[: 0 if frame.settings.until else MOST_LIGHTS], np.zeros(instances.shape, np.uint32)
    for bit, light in enumerate(lights):
        if unshadowed := plan_without_shadows(frame, light):
            shadows |= is_shadowed(picture, device.draw(unshadowed).read_color()).astype(np.uint32) << bit
    patches = (
        History(plan.view.size, _LONGEST_SIDE).record(each.astype(np.uint32))
        for each in (numbers.reshape(shadows.shape), shadows)
    )
    return {
        "models": [markup.shortened(frame.world.models[model].label) if model >= 0 else None for model in models],
        "lights": list(map(str, lights)),
        "surfaces": [
            each and {"rectangle": str(list(each.rectangle)), "patch": base64.b64encode(each.data).decode()}
            for each in patches
        ],
    }


def _distinct_colors() -> Iterator[list[int]]:
    """Black, and then always the colour that is farthest from all those before it."""
    candidates = np.array(list(product(range(50, 231, 30), repeat=3)))
    gaps, color = np.linalg.norm(candidates - 255, axis=1), np.zeros(3, int)  # white marks the changes
    while True:
        yield color.tolist()
        gaps = np.minimum(gaps, np.linalg.norm(candidates - color, axis=1))
        color = candidates[gaps.argmax()]


def _jpeg(pixels: Pixels) -> str:
    picture, stream = PIL.Image.fromarray(pixels).convert("RGB"), io.BytesIO()
    picture.thumbnail((_LONGEST_SIDE, _LONGEST_SIDE))
    picture.save(stream, "jpeg", quality=85)
    return f"data:image/jpeg;base64,{base64.b64encode(stream.getvalue()).decode()}"
