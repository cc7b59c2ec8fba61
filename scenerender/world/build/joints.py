"""Matching the joints that a model sets to those of its robot."""

from collections.abc import Sequence

from scenerender.assets.mesh_file import FileJoint, MeshFile
from scenerender.scene.diagnostics import Report, suggestion
from scenerender.scene.groups import Joint, Model
from scenerender.scene.keys import Channel, Target
from scenerender.world.animation.animators import JointTrack

_ROUNDING = 1e-4  # files write pi to a few places


def joint_tracks(model: Model, file: MeshFile, report: Report) -> tuple[JointTrack, ...]:
    """One for each of the file's joints."""
    known, values = {joint.name: joint for joint in file.joints}, dict[str, Channel]()
    for given in model.joints:
        if (joint := known.get(given.name)) is None:
            report.error(given.origin, no_such_joint(model, file.joints, given.name), "name")
        elif given.name in values:
            report.error(given.origin, f'joint "{given.name}" is set twice', "name")
        else:
            values[given.name] = _channel(given)
            _check_limits(given, joint, report)
    driven = (joint.driven(known, values) for joint in file.joints)
    return tuple(JointTrack(joint, values.get(joint.mimics or joint.name, _still(0))) for joint in driven)


def no_such_joint(model: Model, joints: Sequence[FileJoint], name: str) -> str:
    names = [joint.name for joint in joints]
    advice = suggestion(name, names) or ("; `scenerender info` lists those that it has" if names else "")
    return f'{model.source_name} has no moving joint "{name}"{advice}'


def _channel(joint: Joint) -> Channel:
    return joint.channels(["value"])[Target("value")] if joint.keys else _still(joint.value)


def _still(value: float) -> Channel:
    return Channel((0,), (value,), ("step",), "hold")


def _check_limits(given: Joint, joint: FileJoint, report: Report) -> None:
    for written, value in zip(given.keys or [given], _channel(given).values, strict=True):
        if fault := limits_fault(joint, value):
            report.warn(written.origin, f"{value:g} is {fault}", "value")


def limits_fault(joint: FileJoint, value: float) -> str:
    limits = f"{joint.lower:g} to {joint.upper:g} {'metres' if joint.slides else 'radians'}"
    is_within = joint.lower - _ROUNDING <= value <= joint.upper + _ROUNDING
    return "" if is_within else f'past the limits of joint "{joint.name}", {limits}'
