"""A Plan's passes as a tree: by the mirror that they are seen in, and then by light."""

import re
from dataclasses import dataclass, field
from typing import NamedTuple

from scenerender.pipeline.plan import Pass, Plan, ShadowMap

_OF_ONE_LIGHT = re.compile(r"(?:(?:shadow map|shadow volumes|planar shadow) of|darken for|add) light (\d+)")
# These name no light, but prepare the stencil for the next one or use up what the last one left there.
_BEFORE_A_LIGHT = ("mark receiver ", "free the stencil")
_AFTER_A_LIGHT = ("clear count", "clear flags", "restore the stencil", "shade lit ", "shade shadowed ")


class Entry(NamedTuple):
    number: int  # from 1
    title: str


@dataclass
class Group:
    title: str
    members: list["Group | Entry"] = field(default_factory=list)


def outline(plan: Plan) -> Group:
    """In the order of drawing, so a light that is returned to has a second group."""
    root = Group("")
    views: list[str] = []
    for number, (one, light) in enumerate(zip(plan.passes, _lights(plan.passes), strict=True), 1):
        views = views[: max(one.view.bounces - 1, 0)] + [one.view.name] * bool(one.view.bounces)
        titles = [
            f"Seen in {name.removeprefix(f'{outer} > ' if outer else 'in ')}"
            for outer, name in zip(["", *views], views, strict=False)
        ]
        group = root
        for title in titles + [f"Light {light}"] * bool(light):
            last = group.members[-1] if group.members else None
            if not (isinstance(last, Group) and last.title == title):
                last = Group(title)
                group.members.append(last)
            group = last
        group.members.append(Entry(number, _title(one)))
    return root


def _title(one: Pass) -> str:
    return one.name if isinstance(one.target, ShadowMap) else one.name.removeprefix(one.view.label(""))


def _lights(passes: list[Pass]) -> list[int | None]:
    """The number of the one light that each pass serves."""
    titles = [_title(one) for one in passes]
    lights = [int(found[1]) if (found := _OF_ONE_LIGHT.match(title)) else None for title in titles]
    for index, title in enumerate(titles):
        if title.startswith(_BEFORE_A_LIGHT):
            lights[index] = lights[index + 1]
        elif title.startswith(_AFTER_A_LIGHT):
            lights[index] = lights[index - 1]
    return lights
