"""The lights and cameras on a file's nodes. A faulty one costs a warning, since the model can be drawn without it."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import TypeVar

from scenerender.assets.formats.gltf.container import Container
from scenerender.assets.formats.gltf.document import Camera, Light, Node, item
from scenerender.assets.mesh_file import FileCamera, FileLight
from scenerender.core import limits
from scenerender.core.errors import BadFileError

_Declared = TypeVar("_Declared")
_Read = TypeVar("_Read")


def read_lights(container: Container, numbers: Mapping[int, int]) -> list[FileLight]:
    """`numbers` gives the FileNode of each of the document's nodes that is drawn."""
    return _on_nodes(container, numbers, "lights", container.document.lights, lambda node: node.light, _light)


def read_cameras(container: Container, numbers: Mapping[int, int]) -> list[FileCamera]:
    return _on_nodes(container, numbers, "cameras", container.document.cameras, lambda node: node.camera, _camera)


def _on_nodes(
    container: Container,
    numbers: Mapping[int, int],
    array: str,
    declared: Sequence[_Declared],
    index_of: Callable[[Node], int | None],
    read: Callable[[_Declared, Node, int], _Read],
) -> list[_Read]:
    """Reads lights or cameras in the order of the document's array, once for each node that uses one."""
    nodes = container.document.nodes
    uses = sorted((index, at) for at, node in enumerate(nodes) if (index := index_of(node)) is not None)
    found = []
    for index, at in uses:
        if at in numbers:
            try:
                found.append(read(item(declared, index, array), nodes[at], numbers[at]))
            except BadFileError as error:
                container.warn(f"{array}[{index}] on nodes[{at}] is ignored: {error}")
    return found


def _light(light: Light, node: Node, number: int) -> FileLight:
    if light.type not in ("point", "spot", "directional"):
        raise BadFileError(f'its type cannot be "{light.type}"')
    if len(light.color) != 3:
        raise BadFileError("its color should be three numbers")
    if not all(0 <= value <= limits.MAGNITUDE for value in (*light.color, light.intensity)):
        raise BadFileError(f"its color and intensity should be from 0 to {limits.MAGNITUDE:g}")
    outer = min(max(math.degrees(light.spot.outer_cone_angle), 0), 180)
    inner = min(max(math.degrees(light.spot.inner_cone_angle), 0), outer)
    reach = None if light.type == "directional" else light.range or None
    return FileLight(light.name or node.name, number, light.type, light.color, light.intensity, inner, outer, reach)


def _camera(camera: Camera, node: Node, number: int) -> FileCamera:
    lens = camera.perspective or camera.orthographic
    if lens is None:
        raise BadFileError("it is neither perspective nor orthographic")
    fov = height = None
    if camera.perspective:
        fov = math.degrees(lens.yfov or 0)
        if not 1e-6 < fov < 180:
            raise BadFileError("its yfov should be between 0 and pi")
    else:
        height = 2 * abs(lens.ymag or 0)
        if not 0 < height <= limits.MAGNITUDE:
            raise BadFileError(f"its ymag should be above 0 and within {limits.MAGNITUDE:g}")
    near, far = lens.znear or 0, lens.zfar
    if not 0 <= near <= limits.MAGNITUDE or (far is not None and far <= near):
        raise BadFileError("its znear should be from 0 to its zfar")
    # Some exporters write the largest float for a camera that sees for ever.
    far = far if far and far <= limits.MAGNITUDE else None
    width = lens.xmag if height else lens.aspect_ratio
    aspect = min(abs(width), limits.MAGNITUDE) / (height / 2 if height else 1) if isinstance(width, int | float) else 0
    return FileCamera(camera.name or node.name, number, fov, height, near, far, aspect if 0 < aspect < 1e3 else None)
