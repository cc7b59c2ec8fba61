"""A Plan's passes as a tree: by the mirror that they are seen in, and then by light."""

from dataclasses import dataclass, field
from typing import NamedTuple

from scenerender.pipeline.coloring import ShadowMap
from scenerender.pipeline.plan import Pass, Plan


class Entry(NamedTuple):
    number: int  # from 1
    title: str


@dataclass
class Group:
    title: str
    members: list["Group | Entry"] = field(default_factory=list)


def outline(plan: Plan) -> Group:
    """The passes stay in the order of drawing, so a light that is returned to has a second group."""
    root = Group("")
    for number, draw_pass in enumerate(plan.passes, 1):
        titles = [] if isinstance(draw_pass.target, ShadowMap) else list(map(_capitalized, draw_pass.view.path))
        group = root
        for title in titles + [f"Light {draw_pass.light}"] * bool(draw_pass.light):
            last = group.members[-1] if group.members else None
            if not (isinstance(last, Group) and last.title == title):
                last = Group(title)
                group.members.append(last)
            group = last
        group.members.append(Entry(number, _title(draw_pass)))
    return root


def _capitalized(title: str) -> str:
    return title[0].upper() + title[1:]


def _title(draw_pass: Pass) -> str:
    return (
        draw_pass.name
        if isinstance(draw_pass.target, ShadowMap)
        else draw_pass.name.removeprefix(draw_pass.view.label(""))
    )
