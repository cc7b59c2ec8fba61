"""The visual scene's tree of nodes, with each <instance_node> expanded."""

import math
from collections.abc import Iterator
from functools import cache
from graphlib import CycleError, TopologicalSorter

import numpy as np

from scenerender.assets.formats.building import FileBuilder
from scenerender.assets.formats.collada.document import Document, exact_numbers, fault
from scenerender.core import limits
from scenerender.core.arrays import Floats, unit
from scenerender.core.errors import BadFileError
from scenerender.geometry.matrices import IDENTITY, rotation, scaling, translation, view_matrix
from scenerender.scene.io.xml_syntax import Element

_SIZES = {"matrix": 16, "translate": 3, "rotate": 4, "scale": 3, "lookat": 9, "skew": 7}


def add_nodes(document: Document, scene: Element, builder: FileBuilder, root: int) -> Iterator[tuple[Element, int]]:
    """Adds the nodes under the scene to the builder, and gives each <node> with its number there."""
    children, matrix_of = _children(document, scene), cache(_matrix)
    _refuse_endless(children)
    waiting = [(child, root) for child in reversed(children[scene])]
    while waiting:
        node, parent = waiting.pop()
        number = builder.add_node(node.get("name") or node.get("id") or "", parent, matrix_of(node))
        yield node, number
        waiting += [(child, number) for child in reversed(children[node])]


def _children(document: Document, scene: Element) -> dict[Element, list[Element]]:
    """For the scene and each node that it reaches, the nodes that it holds or instances."""
    children: dict[Element, list[Element]] = {}
    waiting = [scene]
    while waiting:
        if (node := waiting.pop()) not in children:
            found = (
                child if child.tag == "node" else document.follow(child.get("url"), "node", "visual_scene")
                for child in node.iterchildren("node", "instance_node")
            )
            children[node] = [child for child in found if child is not None]
            waiting += children[node]
    return children


def _refuse_endless(children: dict[Element, list[Element]]) -> None:
    """Counts before expanding, since a few nodes that each instance the next twice make very many."""
    counts: dict[Element, int] = {}
    try:
        for node in TopologicalSorter(children).static_order():
            counts[node] = 1 + sum(counts[child] for child in children[node])
            if counts[node] > limits.GROUPS:
                raise BadFileError(f"it has too many nodes; the limit is {limits.GROUPS:,}")
    except CycleError as error:
        raise fault(error.args[1][0], "a node holds an instance of itself") from None


def _matrix(node: Element) -> Floats:
    matrix = IDENTITY
    with np.errstate(all="ignore"):  # the builder refuses a matrix that is not finite
        for step in node.iterchildren(*_SIZES):
            values = exact_numbers(step, _SIZES[step.tag])
            if not np.isfinite(values).all():
                raise fault(step, f"the numbers of <{step.tag}> must be finite")
            matrix = matrix @ _step(step.tag, values)
    return matrix


def _step(kind: str, values: Floats) -> Floats:
    """pycollada's own transforms have 32 bits, a transposed <lookat>, and no <skew>."""
    match kind:
        case "translate":
            return translation(values)
        case "scale":
            return scaling(values)
        case "rotate":
            return rotation(unit(values[:3]), math.radians(values[3]))
        case "lookat":
            eye, target, up = values.reshape(3, 3)
            return translation(eye) @ view_matrix((0, 0, 0), target - eye, up).T
        case "skew":
            return _skew(math.radians(values[0]), unit(values[1:4]), unit(values[4:]))
    return np.vstack([values.reshape(4, 4)[:3], IDENTITY[3]])


def _skew(angle: float, turned: Floats, along: Floats) -> Floats:
    """As in RenderMan: points slide parallel to `along`, so far that the vector `turned` turns by the angle."""
    across = unit(turned - along * (turned @ along))
    start = math.atan2(turned @ along, turned @ across)
    matrix = IDENTITY.copy()
    matrix[:3, :3] += (math.tan(start + angle) - math.tan(start)) * np.outer(along, across)
    return matrix
