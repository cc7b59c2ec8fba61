"""The `camera=` argument: a table of fields, a Camera, or a pose with pinhole intrinsics."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from scenerender.core.arrays import Floats, length
from scenerender.core.errors import SceneError, UsageError
from scenerender.frame.frame import Frame
from scenerender.scene.camera import Camera
from scenerender.scene.checks.meaning import check_scene
from scenerender.scene.diagnostics import Origin, Report, Source, reporting, suggestion
from scenerender.scene.io.validation import validate
from scenerender.scene.scene import Scene
from scenerender.world.camera import CameraRig
from scenerender.world.world import World

CameraArgument = Camera | Mapping[str, Any] | None

_ORIGIN = Origin(Source("camera"))
_FIELDS = [name for name in Camera.model_fields if name != "origin"]
_NAMES = ("parent", "model", "name", "target", "frame")  # the fields that name another part of the scene
_PINHOLE = ("pose", "intrinsics", "axes")
_LENS = ("near", "far", "aperture", "focus", "shutter")
# The sign of the pose's Y axis that is up, which is also that of its Z axis that is backwards.
_AXES = {"opencv": -1, "opengl": 1}
# Poses are often stored with a few decimal places.
_ROTATION_TOLERANCE = 2e-3


def camera_of(given: CameraArgument, world: World, size: tuple[int, int]) -> CameraRig:
    if given is None:
        return world.camera
    if isinstance(given, Camera):
        return _rigged(_written(given), world)
    if not isinstance(given, Mapping):
        example = "{'position': (0, 2, 5)} or {'pose': matrix, 'intrinsics': (fx, fy, cx, cy)}"
        raise TypeError(f"camera must be a Camera or a table such as {example}, not {type(given).__name__}")
    table = {key: value.tolist() if isinstance(value, np.ndarray) else value for key, value in given.items()}
    if table.keys() & _PINHOLE:
        _require_known(table, [*_PINHOLE, "height", *_LENS], "a camera with a pose")
        return _pinhole(table, world, size)
    _require_known(table, _FIELDS, "a camera")
    return _rigged(_beneath(table, world, size) | table, world)


def pinhole_of(frame: Frame) -> dict[str, Any]:
    """What `camera_of` would take for the Frame's camera. An orthographic one has a height in place of intrinsics."""
    camera, size = frame.camera, np.array(frame.settings.size)
    viewpoint = camera.viewpoint
    pose = np.linalg.inv(camera.view_matrix) * (1, -1, -1, 1) + 0.0
    pose[:3, 3] = viewpoint.position
    planes = {"near": viewpoint.near} if not viewpoint.fits_near else {}
    planes |= {"far": viewpoint.far} if not viewpoint.fits_far else {}
    lens = (
        {"aperture": viewpoint.aperture, "focus": viewpoint.focus or viewpoint.distance} if viewpoint.aperture else {}
    )
    if viewpoint.height:
        return {"pose": pose, "height": viewpoint.height, "axes": "opencv"} | planes
    focal = size / 2 / viewpoint.half_window(frame.settings.aspect)
    (fx, fy), (cx, cy) = focal, size / 2 + focal * viewpoint.shift * (-1, 1)
    return (
        {"pose": pose, "intrinsics": np.array([[fx, 0, cx], [0, fy, cy], [0, 0, 1]]), "axes": "opencv"} | planes | lens
    )


def _require_known(table: Mapping[str, Any], known: list[str], owner: str) -> None:
    for key in table:
        if key not in known:
            hint = suggestion(str(key), known) or f"; its keys are {', '.join(known)}"
            raise UsageError(f"{owner} has no key {key!r}{hint}")


def _written(camera: Camera) -> dict[str, Any]:
    return {name: getattr(camera, name) for name in camera.model_fields_set}


def _beneath(table: Mapping[str, Any], world: World, size: tuple[int, int]) -> dict[str, Any]:
    """The fields of the scene's own camera, less whatever would overrule the table's."""
    own = world.scene.camera if table.keys() & {"model", "name"} else world.camera.declared
    if own is None:
        if "model" in table:
            return {}
        framing = world.camera.viewpoint(0, size[0] / size[1])
        return {"position": framing.position.tolist(), "look_at": framing.target.tolist(), "fov": framing.fov}
    fields = _written(own)
    if "look_at" in table:
        fields |= {"target": None, "frame": None}
    if own.keyed_fields & table.keys():
        fields["keys"] = [
            {name: getattr(key, name) for name in key.model_fields_set if name not in overruled}
            for key in own.keys
            for overruled in [{name for name, target in key.targets.items() if target.field in table}]
        ]
    return fields


def _rigged(fields: Mapping[str, Any], world: World) -> CameraRig:
    with reporting() as report:
        camera, _ = validate(Camera, {**fields, "origin": _ORIGIN}, report)
    assert camera is not None
    scene, report = world.scene if any(getattr(camera, name) for name in _NAMES) else Scene(), Report()
    check_scene(scene.model_copy(update={"camera": camera}), report, harmed=set())
    with reporting() as own:  # the rest of the scene has been reported on already
        for found in report.diagnostics:
            if found.file == _ORIGIN.source.name and found.severity != "note":
                (own.error if found.severity == "error" else own.warn)(_ORIGIN, found.message)
    rig = world.landmarks.rig(camera, world.geometry, report := Report())
    if report.failed:
        raise SceneError(report.diagnostics)
    return rig


def _pinhole(table: Mapping[str, Any], world: World, size: tuple[int, int]) -> CameraRig:
    if "height" in table and "intrinsics" in table:
        raise UsageError("a camera with a pose has intrinsics, or a height if it is orthographic, not both")
    if missing := [key for key in ("pose", "height" if "height" in table else "intrinsics") if key not in table]:
        raise UsageError(f"a pinhole camera needs a pose and intrinsics; this one has no {' and no '.join(missing)}")
    if not isinstance(axes := table.get("axes", "opencv"), str) or axes.lower() not in _AXES:
        raise UsageError(f"a camera's axes must be 'opencv' or 'opengl', not {axes!r}")
    pose, (width, height) = _pose(table["pose"]), size
    up, back, position = _AXES[axes.lower()] * pose[:3, 1], _AXES[axes.lower()] * pose[:3, 2], pose[:3, 3]
    # The distance to the point looked at is the default focus, and the scale for fitting the near plane.
    centre, radius = world.geometry.bounding_sphere
    distance = max(float(length(centre - position)), radius / 16)
    fields = {key: table[key] for key in _LENS if key in table} | {
        "position": position.tolist(),
        "look_at": (position - back * distance).tolist(),
        "up": up.tolist(),
    }
    if "height" in table:
        return _rigged(fields | {"projection": "orthographic", "height": table["height"]}, world)
    fx, fy, cx, cy = _intrinsics(table["intrinsics"])
    fields["fov"] = math.degrees(2 * math.atan(height / 2 / fy))
    return replace(_rigged(fields, world), shift=((width / 2 - cx) / fx, (cy - height / 2) / fy), pixel_aspect=fy / fx)


def _numbers(given: Any, name: str, shapes: list[tuple[int, ...]], wanted: str) -> Floats:
    try:
        numbers = np.asarray(given, float)
    except (TypeError, ValueError):
        raise UsageError(f"a camera's {name} must be {wanted}, not {given!r:.80}") from None
    if numbers.shape not in shapes:
        raise UsageError(f"a camera's {name} must be {wanted}, not of shape {numbers.shape}")
    if not np.isfinite(numbers).all():
        raise UsageError(f"a camera's {name} must be finite")
    return numbers


def _pose(given: Any) -> Floats:
    pose = _numbers(given, "pose", [(4, 4), (3, 4)], "a 4x4 or 3x4 camera-to-world matrix")
    if not np.allclose(pose[3:], (0, 0, 0, 1), atol=1e-6):
        raise UsageError("a camera's pose must have 0, 0, 0, 1 as its last row; is it transposed?")
    turn = pose[:3, :3]
    if np.abs(turn.T @ turn - np.eye(3)).max() > _ROTATION_TOLERANCE or np.linalg.det(turn) < 0:
        raise UsageError("a camera's pose must be a rotation and a translation; this one scales, shears or mirrors")
    return pose


def _intrinsics(given: Any) -> list[float]:
    numbers = _numbers(given, "intrinsics", [(3, 3), (4,)], "a 3x3 matrix or (fx, fy, cx, cy)")
    if numbers.ndim == 2:
        if not np.allclose(numbers[(0, 1, 2, 2, 2), (1, 0, 0, 1, 2)], (0, 0, 0, 0, 1), atol=1e-6):
            raise UsageError("a camera's intrinsics must be [[fx, 0, cx], [0, fy, cy], [0, 0, 1]], with no skew")
        numbers = numbers[(0, 1, 0, 1), (0, 1, 2, 2)]
    if numbers[:2].min() <= 0:
        raise UsageError(f"a camera's fx and fy must be more than 0, not {numbers[0]:g} and {numbers[1]:g}")
    return [float(number) for number in numbers]
