"""Damage: the rectangle in which a picture may differ from an earlier one, so that only that is drawn again.

A pixel is unchanged if the same passes put the same fragments there in the same order, and find the same shadows.
Wherever that is in doubt the damage is the whole picture, so a frame is exactly what it would be if drawn alone.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from scenerender.core.arrays import Floats, Ints, Mask, Rectangle
from scenerender.frame.frame import Frame
from scenerender.pipeline.batches import Batch
from scenerender.pipeline.coloring import ShaderLight
from scenerender.pipeline.detail import POINT_SIZES
from scenerender.pipeline.fingerprint import fingerprint
from scenerender.pipeline.plan import MapPicture, Models, Pass, Plan, Volumes
from scenerender.pipeline.view import STRAYING_PIXELS, View

NOTHING = 0, 0, 0, 0
# Past either of these, finding the damage would take longer than it is likely to save.
_MOST_MOVED, _MOST_BATCHES = 200, 200
# The fields in which two frames' passes may differ, since what those differences can change is bounded.
_MAY_DIFFER: dict[type, tuple[str, ...]] = {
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
    def still(draw_pass: Pass) -> list[Batch]:
        kept = (batch._replace(instances=batch.instances[~moved[batch.instances]]) for batch in draw_pass.batches)
        return [batch for batch in kept if len(batch.instances)]

    if fingerprint(passes, _MAY_DIFFER) != fingerprint(others, _MAY_DIFFER):
        return False
    return fingerprint(list(map(still, passes))) == fingerprint(list(map(still, others)))


def _are_comparable(earlier: PlannedFrame, later: PlannedFrame) -> bool:
    if earlier.frame.world is not later.frame.world or earlier.frame.settings != later.frame.settings:
        return False
    if sum(len(draw_pass.batches) for draw_pass in later.plan.passes) > _MOST_BATCHES:
        return False
    # These may show anything anywhere.
    if any(draw_pass.view.capture or isinstance(draw_pass.draw, MapPicture) for draw_pass in later.plan.passes):
        return False
    before, after = (fingerprint([plan.view, plan.samples, plan.color_format]) for _, plan in (earlier, later))
    return before == after


def _moved(before: Frame, after: Frame) -> Mask:
    is_deformed = [old is not new for old, new in zip(before.geometry.lods, after.geometry.lods, strict=True)]
    moved: Mask = (before.geometry.matrices != after.geometry.matrices).any((1, 2))
    moved |= np.array(is_deformed, bool)[after.geometry.kinds.of]
    if before.materials is not after.materials:
        moved |= before.materials.table != after.materials.table
    return moved


def _moved_windows(motion: Motion) -> Iterator[Floats]:
    """Where a frame's passes draw something that the other's may not."""
    for draw_pass, counterpart in zip(motion.plan.picture_passes, motion.other.picture_passes, strict=True):
        if draw_pass.view.scissor != counterpart.view.scissor:
            yield draw_pass.view.window
        if len(moved := motion.moved_in(draw_pass)):
            yield draw_pass.view.window_of(motion.corners(moved))
