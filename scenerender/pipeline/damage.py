"""Damage: the rectangle in which a picture may differ from an earlier one, so that only that is drawn again.

A pixel is unchanged if the same passes put the same fragments there in the same order, and find the same shadows.
Wherever that is in doubt the damage is the whole picture, so a frame is exactly what it would be if drawn alone.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import fields, replace
from typing import Any, NamedTuple

import numpy as np

from scenerender.core.arrays import Floats, Ints, Mask, Rectangle
from scenerender.frame.frame import Frame
from scenerender.pipeline.coloring import Coloring, ShaderLight
from scenerender.pipeline.detail import POINT_SIZES
from scenerender.pipeline.plan import Lines, Models, Pass, Plan, Sky, Volumes
from scenerender.pipeline.view import STRAYING_PIXELS, View

NOTHING = 0, 0, 0, 0
# Past either of these, finding the damage would take longer than it is likely to save.
_MOST_MOVED, _MOST_BATCHES = 200, 200
# The parts of a pass that are compared field by field, and their fields that may differ, since what those
# differences can change is bounded. Any other part must be equal as a whole.
_MAY_DIFFER: dict[type, tuple[str, ...]] = {
    **dict.fromkeys((Pass, Sky, Lines, Coloring), ()),
    View: ("window",),
    Models: ("batches",),
    Volumes: ("batches",),
    ShaderLight: ("shadow_maps",),
}


class PlannedFrame(NamedTuple):
    frame: Frame
    plan: Plan


class Motion(NamedTuple):
    """One of two frames whose pictures have the same passes."""

    frame: Frame
    plan: Plan
    other: Plan
    moved: Mask  # the instances whose pose, shape or material is not the same in both

    def corners(self, instances: Ints) -> Floats:
        return self.frame.geometry.corners(instances).reshape(-1, 3)

    def moved_in(self, draw_pass: Pass) -> Ints:
        return draw_pass.instances[self.moved[draw_pass.instances]]


# Gives windows that hold every pixel where one frame may have a shadow that the other has not.
MovedShadows = Callable[[Motion], Iterable[Floats]]


def damage(earlier: PlannedFrame, later: PlannedFrame, moved_shadows: MovedShadows) -> Rectangle:
    view = later.plan.view
    if not _are_comparable(earlier, later) or (moved := _moved(earlier.frame, later.frame)).sum() > _MOST_MOVED:
        return view.scissor
    if not treat_still_instances_alike(earlier.plan.picture_passes, later.plan.picture_passes, moved):
        return view.scissor
    motions = Motion(*earlier, later.plan, moved), Motion(*later, earlier.plan, moved)
    windows = np.array([window for each in motions for window in (*_moved_windows(each), *moved_shadows(each))])
    if not len(windows):
        return NOTHING
    room = 2 * (STRAYING_PIXELS + POINT_SIZES[1] / 2) / np.array(view.size)  # both reach past an instance's bounds
    return replace(view, window=np.stack([windows[:, 0].min(0) - room, windows[:, 1].max(0) + room])).scissor


def treat_still_instances_alike(passes: Sequence[Pass], others: Sequence[Pass], moved: Mask) -> bool:
    def still(draw_pass: Pass) -> list[dict[str, object]]:
        kept = ((batch, batch.instances[~moved[batch.instances]]) for batch in draw_pass.batches)
        # A batch's origin is that of its first instance, which may have moved.
        return [batch._asdict() | {"instances": rest.tobytes(), "origin": None} for batch, rest in kept if len(rest)]

    return _equal(passes, others) and list(map(still, passes)) == list(map(still, others))


def _are_comparable(earlier: PlannedFrame, later: PlannedFrame) -> bool:
    if earlier.frame.world is not later.frame.world or earlier.frame.settings != later.frame.settings:
        return False
    if sum(len(draw_pass.batches) for draw_pass in later.plan.passes) > _MOST_BATCHES:
        return False
    return _equal(*((plan.view, plan.samples, plan.color_format) for _, plan in (earlier, later)))


def _moved(before: Frame, after: Frame) -> Mask:
    is_deformed = [old is not new for old, new in zip(before.geometry.lods, after.geometry.lods, strict=True)]
    moved: Mask = (before.geometry.matrices != after.geometry.matrices).any((1, 2))
    moved |= np.array(is_deformed, bool)[after.geometry.kinds.of]
    if before.materials is not after.materials:
        moved |= before.materials.table != after.materials.table
    return moved


def _equal(first: Any, second: Any) -> bool:
    """Looks inside arrays, and passes over the fields that _MAY_DIFFER."""
    if first is second or type(first) is not type(second):
        return first is second
    if isinstance(first, np.ndarray):
        return np.array_equal(first, second)
    if (exempt := _MAY_DIFFER.get(type(first))) is not None:
        names = getattr(first, "_fields", None) or [field.name for field in fields(first)]
        return all(_equal(getattr(first, name), getattr(second, name)) for name in names if name not in exempt)
    if isinstance(first, Mapping):
        return _equal(list(first.items()), list(second.items()))
    if isinstance(first, tuple | list):
        return len(first) == len(second) and all(map(_equal, first, second))
    return bool(first == second)


def _moved_windows(motion: Motion) -> Iterator[Floats]:
    """Where a frame's passes draw something that the other's may not."""
    for draw_pass, counterpart in zip(motion.plan.picture_passes, motion.other.picture_passes, strict=True):
        if draw_pass.view.scissor != counterpart.view.scissor:
            yield draw_pass.view.window
        if len(moved := motion.moved_in(draw_pass)):
            yield draw_pass.view.window_of(motion.corners(moved))
