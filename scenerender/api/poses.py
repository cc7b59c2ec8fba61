"""The `poses=` and `joints=` arguments, and the names that they and `mask` go by."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from scenerender.api.arguments import require_numbers
from scenerender.core import limits
from scenerender.core.arrays import Floats
from scenerender.core.errors import UsageError, warn
from scenerender.scene.diagnostics import suggestion
from scenerender.world.animation.nodes import Held
from scenerender.world.build.joints import limits_fault, no_such_joint
from scenerender.world.model_table import Member
from scenerender.world.world import World

Poses = Mapping[str, ArrayLike] | None
Joints = Mapping[str, Mapping[str, float]] | None


def member_named(world: World, name: object, argument: str) -> Member:
    """The one model of that name, or else the one group."""
    if not isinstance(name, str):
        raise TypeError(f"{argument} takes the name of a model or a group, not {name!r:.80}")
    if not (members := world.table.named(name)):
        is_part = any(name in placed.parts.names for placed in world.table.placed)
        hint = "; that is a part of a file, as in Layers.parts" if is_part else suggestion(name, world.table.members)
        raise UsageError(f'{argument}: no model or group is named "{name}"{hint}')
    if len(members) > 1:
        kind = "models" if members[0].is_model else "groups"
        raise UsageError(f'{argument}: {len(members)} {kind} are named "{name}", counting copies; it must be just one')
    return members[0]


def held_by(world: World, poses: Poses, joints: Joints) -> Held | None:
    """If there are `poses`, the World must have handles."""
    found = [*_posed(world, _table(poses, "poses")), *_jointed(world, _table(joints, "joints"))]
    return Held(*map(np.concatenate, zip(*found, strict=True))) if found else None


def _table(given: object, argument: str) -> Mapping[Any, Any]:
    if given is not None and not isinstance(given, Mapping):
        raise TypeError(f"{argument} must be a dictionary by name, not a {type(given).__name__}")
    return given or {}


def _members(world: World, names: Mapping[Any, Any], argument: str) -> list[Member]:
    members = [member_named(world, name, argument) for name in names]
    if len(set(map(id, members))) < len(members):
        folded = [name.casefold() for name in names]
        repeated = next(name for name in names if folded.count(name.casefold()) > 1)
        raise UsageError(f'{argument}: "{repeated}" is given twice, since names ignore letter case')
    return members


def _posed(world: World, poses: Mapping[str, ArrayLike]) -> Iterator[Held]:
    if poses:
        row_of, handles = world.table.handles
        rows = [row_of.get(name.casefold(), -1) if isinstance(name, str) else -1 for name in poses]
        if -1 in rows or len(set(rows)) < len(rows):
            _members(world, poses, "poses")  # which says what is wrong
        taken = np.array(rows)
        yield Held(handles.nodes[taken], handles.parents[taken], handles.matrices[taken] @ _matrices(poses))


def _matrices(poses: Mapping[str, ArrayLike]) -> Floats:
    """They are checked all at once, and one by one only to find a fault."""
    if (matrices := _as_numbers(list(poses.values()))) is None or _fault(matrices):
        for name, matrix in poses.items():
            if fault := _fault(_as_numbers([matrix])):
                raise UsageError(f"poses[{name!r}] must {fault}")
    assert matrices is not None
    matrices[:, 3] = 0, 0, 0, 1
    return matrices


def _as_numbers(given: list[ArrayLike]) -> Floats | None:
    try:
        return np.array(given, float)
    except (TypeError, ValueError):
        return None


def _fault(matrices: Floats | None) -> str:
    if matrices is None or matrices.shape[1:] != (4, 4):
        return "be a 4x4 matrix of numbers" + ("" if matrices is None else f", not of shape {matrices.shape[1:]}")
    if not (np.abs(matrices) <= limits.MAGNITUDE).all():
        return f"be finite, and within {limits.MAGNITUDE:g}"
    return "have 0, 0, 0, 1 as its last row; is it transposed?" * bool(
        np.abs(matrices[:, 3] - (0, 0, 0, 1)).max() > 1e-6
    )


def _jointed(world: World, joints: Mapping[str, Mapping[str, float]]) -> Iterator[Held]:
    for (name, values), member in zip(joints.items(), _members(world, joints, "joints"), strict=True):
        robots = [model for model in member.models if world.table.placed[model].joints]
        if len(robots) != 1:
            raise UsageError(f'joints: "{name}" must be or hold one robot, not {len(robots)}')
        model, placed, argument = world.models[robots[0]], world.table.placed[robots[0]], f"joints[{name!r}]"
        known = {joint.name: joint for joint in placed.joints}
        for joint, value in _table(values, argument).items():
            if joint not in known:
                raise UsageError(f"{argument}: {no_such_joint(model, placed.joints, str(joint))}")
            require_numbers(**{f"{argument}[{joint!r}]": value})
            if not abs(value) <= limits.MAGNITUDE:
                raise UsageError(f"{argument}[{joint!r}] must be finite, not {value}")
            if fault := limits_fault(known[joint], value):
                warn(argument, 0, f"a value is {fault}")  # with no number, so that a replay warns once
        given = {*(values or ()), *(joint.name for joint in model.joints)}
        driven = (joint.driven(known, given) for joint in placed.joints)
        moved = {
            each.name: float(values[each.mimics]) * each.multiplier + each.offset
            for each in driven
            if each.mimics and each.mimics in (values or ())
        }
        yield world.geometry.nodes.jointed(placed.nodes, moved)
