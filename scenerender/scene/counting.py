"""How large a linked scene would be once expanded, found without expanding it."""

from collections.abc import Callable, Iterable

from scenerender.core import limits
from scenerender.scene.diagnostics import Report
from scenerender.scene.groups import Group
from scenerender.scene.scene import Scene
from scenerender.scene.transforms import Step


def moving_steps(steps: Iterable[Step]) -> int:
    """How many of them change with time."""
    return sum(map(_moves, steps))


def _moves(step: Step) -> bool:
    if step.translate:
        return bool(step.translate.keys or step.translate.points)
    if step.rotate:
        return bool(step.rotate.keys or step.rotate.time)
    return bool(step.scale and step.scale.keys)


def is_within_limits(scene: Scene, report: Report) -> bool:
    """The first limit that is passed goes to `report`."""
    for group in scene.all_groups():
        if group.repeat and group.copies > limits.MOVING_COPIES and moving_steps(group.repeat.steps):
            message = f"too many copies for a repeat whose steps move; the limit is {limits.MOVING_COPIES:,}"
            report.error(group.repeat.origin, message, "count")
            return False
    return (
        is_within(scene, lambda group: len(group.models), limits.MODELS, "models", report)
        and is_within(scene, lambda group: len(group.lights), limits.LIGHTS, "lights", report)
        and is_within(scene, lambda _: 1, limits.GROUPS, "groups", report)
        and is_within(scene, _own_moving_steps, limits.MOVING_STEPS, "timed and keyed steps", report)
    )


def _own_moving_steps(group: Group) -> int:
    repeated = group.repeat.steps if group.repeat else ()
    return sum(map(moving_steps, (repeated, group.transform, *(model.transform for model in group.models))))


def is_within(scene: Scene, own: Callable[[Group], int], limit: int, things: str, report: Report) -> bool:
    """`own` counts what one copy of a group holds itself. The innermost group that passes the limit is reported."""
    totals: dict[int, int] = {}
    excessive: list[Group] = []

    def total(group: Group) -> int:
        if id(group) not in totals:
            count = (own(group) + sum(map(total, group.groups))) * group.copies
            totals[id(group)] = min(count, limit + 1)
            if count > limit:
                excessive.append(group)
        return totals[id(group)]

    so_far = 0
    for root in scene.roots:
        so_far += total(root)
        if so_far > limit:
            group = excessive[0] if excessive else root
            message = f"too many {things}, counting every copy; the limit is {limit:,}"
            report.error((group.repeat or group).origin, message, "count")
            return False
    return True
