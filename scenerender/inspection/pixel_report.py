"""A pixel's history and its account, as plain data and as text."""

from collections import Counter
from itertools import groupby
from typing import TYPE_CHECKING

import numpy as np

from scenerender.frame.frame import Frame
from scenerender.inspection.account import Finish, account_of
from scenerender.inspection.description import Description
from scenerender.inspection.fragments import Fragment
from scenerender.inspection.history import Event, Pixel, history_of
from scenerender.pipeline.plan import Plan, Volumes
from scenerender.pipeline.shadows.technique import technique_named

if TYPE_CHECKING:
    from scenerender.gl.device import Device

_RESULTS = {
    "passed": "passed",
    "clip": "clipped",
    "cull": "culled",
    "discard": "discarded by the shader",
    "stencil": "failed the stencil test",
    "depth": "failed the depth test",
}


def describe_pixel(frame: Frame, plan: Plan, device: "Device", pixel: Pixel, finish: Finish) -> Description:
    events = history_of(plan, device, pixel)
    return {
        "pixel": [pixel.x, frame.settings.size[1] - 1 - pixel.y],
        "color": finish(events[-1].color),
        "history": [_event(frame, plan, event) for event in events],
        "account": account_of(frame, plan, device, pixel, events, finish),
    }


def _event(frame: Frame, plan: Plan, event: Event) -> Description:
    usual = technique_named(frame.settings.shadows.technique).stencil_meaning(event.stencil)
    own = event.draw_pass.stencil_meanings if any(each.result == "passed" for each in event.fragments) else {}
    is_volume = isinstance(event.draw_pass.draw, Volumes)
    return {
        "pass": event.number,
        "name": event.draw_pass.name,
        "color": event.color[:3],
        **({"scratch": event.scratch[:3]} if event.scratch else {}),
        "depth": event.depth,
        "distance": _distance(plan, event.depth),
        "stencil": event.stencil,
        "stencil_meaning": own.get(event.stencil, usual),
        "fragments": [_fragment(frame, plan, fragment) | {"is_volume": is_volume} for fragment in event.fragments],
    }


def _fragment(frame: Frame, plan: Plan, fragment: Fragment) -> Description:
    batch = fragment.batch
    return {
        "model": frame.world.models[frame.geometry.model[batch.instances[0]]].label if batch else None,
        "face": fragment.side if batch and fragment.side != "both" else None,
        "distance": _distance(plan, fragment.depth),
        "result": fragment.result,
        "stencil": fragment.stencil,
    }


def _distance(plan: Plan, depth: float) -> float | None:
    """In scene units along the view. None at the far plane."""
    return None if depth >= 1 else float(plan.view.distances(np.array([depth]))[0])


def pixel_as_text(description: Description) -> str:
    return "\n".join([*history_lines(description), "", *account_lines(description)])


def account_lines(description: Description) -> list[str]:
    values = *description["pixel"], *description["color"]
    return ["Pixel {}, {} ends as {}, {}, {}.".format(*values), *description["account"]]


def history_lines(description: Description) -> list[str]:
    """A value is given where a pass changes it."""
    lines, before, stencil = [], dict[str, str](), 0
    for event in description["history"]:
        lines.append(f"{event['pass']:>3}. {event['name']}")
        said, idle = [], Counter[str]()
        for fragment in event["fragments"]:
            change = f"; stencil {stencil} to {fragment['stencil']}" * (fragment["stencil"] != stencil)
            if fragment["is_volume"] and not change:
                idle[_RESULTS[fragment["result"]]] += 1
            else:
                said.append(f"{_subject(fragment)}: {_RESULTS[fragment['result']]}{change}")
            stencil = fragment["stencil"]
        if idle:
            said.append(f"faces that leave the count alone: {', '.join(f'{n} {result}' for result, n in idle.items())}")
        for words, alike in groupby(said):
            count = len(list(alike))
            lines.append(f"     {words}" + f" ({count} times)" * (count > 1))
        values, stencil = _values(event), event["stencil"]
        if changed := [f"{name} {value}" for name, value in values.items() if before.get(name) != value]:
            lines.append(f"     leaves {'; '.join(changed)}")
        before |= values
    return lines


def _subject(fragment: Description) -> str:
    if fragment["model"] is None:
        return "a fragment"
    what = f"the volume of {fragment['model']}" if fragment["is_volume"] else fragment["model"]
    face = f", {fragment['face']} face" * bool(fragment["face"])
    return f"{what}{face}" + ("" if fragment["distance"] is None else f", {fragment['distance']:.4g} away")


def _values(event: Description) -> dict[str, str]:
    colors = {"colour": event["color"], "scratch colour": event.get("scratch")}
    return {name: "{}, {}, {}".format(*color) for name, color in colors.items() if color} | {
        "depth": "at the far plane" if event["distance"] is None else f"{event['distance']:.4g} away",
        "stencil": f"{event['stencil']} ({event['stencil_meaning']})",
    }
