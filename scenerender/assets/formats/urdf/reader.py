"""From a robot's links and joints to a MeshFile, which is at rest when every joint's value is 0."""

import math
from collections import defaultdict
from dataclasses import replace
from pathlib import Path

from scenerender.assets.formats.building import FileBuilder
from scenerender.assets.formats.containers import local_name, numbers_in
from scenerender.assets.formats.reading import ReadContext, Warn, warn_about
from scenerender.assets.formats.tokens import parse_number
from scenerender.assets.formats.urdf.visuals import Visuals, origin_of, read_robot
from scenerender.assets.mesh_file import FileJoint, MeshFile
from scenerender.core.arrays import unit
from scenerender.core.errors import BadFileError
from scenerender.scene.io.xml_syntax import Element

_MOVING = ("revolute", "continuous", "prismatic")
# These stay at their origins, since one number cannot say where they are.
_HELD = ("fixed", "floating", "planar", "spherical")


def read(path: Path, context: ReadContext) -> MeshFile:
    robot, warn, builder = _robot(path), warn_about(path, context), FileBuilder()
    if robot.find("link/visual") is None and (collisions := robot.findall("link/collision")):
        context.note(f"{path.name} has no visuals, so its collision shapes are drawn")
        for collision in collisions:
            collision.tag = "visual"
    links, visuals = _links(robot), Visuals(robot, path, context, builder)
    above, below = _joints_by_link(robot, links)
    joints: dict[str, tuple[FileJoint, Element]] = {}  # each with its <mimic>, if it has one
    waiting = [(name, -1) for name in reversed(links) if name not in above]
    while waiting:
        name, parent = waiting.pop()
        if (joint := above.get(name)) is not None:
            parent = builder.add_node("", parent, origin_of(joint, warn))
        node = builder.add_node(name, parent)
        if joint is not None and joint.get("type") in _MOVING:
            joints[joint.get("name", "")] = _joint(joint, node, warn), joint.find("mimic")
        visuals.add(links.pop(name), node)
        waiting += [(child, node) for child in reversed(below[name])]
    if unreached := next(iter(links), None):
        raise BadFileError(f'link "{unreached}" is in a loop of joints', links[unreached].sourceline)
    linked = {name: _mimicking(name, joints, warn) for name in joints}
    for moving in linked.values():
        at_rest = moving.matrix(moving.driven(linked, ()).offset)
        builder.nodes[moving.node] = builder.nodes[moving.node]._replace(matrix=at_rest)
    return replace(builder.finished(), joints=list(linked.values()))


def _robot(path: Path) -> Element:
    macros = BadFileError(
        f"it has xacro macros; expand them first: xacro {path.name} > {path.name.split('.')[0]}_plain.urdf"
    )
    if path.suffix.lower() == ".xacro":
        raise macros
    robot = read_robot(path)
    if local_name(robot) != "robot":
        raise BadFileError(f"its root element must be <robot>, not <{local_name(robot)}>", robot.sourceline)
    for element in robot.iter("{*}*"):
        if element.prefix == "xacro":
            raise macros
        element.tag = local_name(element)  # some files have a default namespace
    if robot.xpath("boolean((link/visual|joint/origin|joint/limit)//@*[contains(., '${') or contains(., '$(')])"):
        raise macros
    return robot


def _links(robot: Element) -> dict[str, Element]:
    links: dict[str, Element] = {}
    for link in robot.iterfind("link"):
        if links.setdefault(name := link.get("name", ""), link) is not link:
            raise BadFileError(f'there are two links named "{name}"', link.sourceline)
    return links


def _joints_by_link(robot: Element, links: dict[str, Element]) -> tuple[dict[str, Element], dict[str, list[str]]]:
    """The joint above each link, and the links below it."""
    above, below, names = dict[str, Element](), defaultdict[str, list[str]](list), set[str]()
    for joint in robot.iterfind("joint"):
        name, line = joint.get("name", ""), joint.sourceline
        parent, child = (joint.xpath(f"string({end}/@link)") for end in ("parent", "child"))
        if joint.get("type") not in _MOVING + _HELD:
            raise BadFileError(f'the type of joint "{name}" must be one of {", ".join(_MOVING + _HELD)}', line)
        for link in (parent, child):
            if link not in links:
                raise BadFileError(f'joint "{name}" needs a link named "{link}", and there is none', line)
        if child in above:
            raise BadFileError(f'link "{child}" is the child of two joints', line)
        above[child] = joint
        if joint.get("type") in _MOVING:
            if name in names:
                raise BadFileError(f'there are two joints named "{name}"', line)
            names.add(name)
        below[parent].append(child)
    return above, below


def _joint(joint: Element, node: int, warn: Warn) -> FileJoint:
    kind, limit = joint.get("type"), joint.find("limit")
    lower, upper = (0 if limit is None else parse_number(limit.get(end, "0").encode()) for end in ("lower", "upper"))
    if lower is None or upper is None:
        warn(f"line {limit.sourceline}: limits that are not numbers are ignored")
        lower = upper = 0
    # Simulators take limits that leave no room to mean that there are none.
    limits = (lower, upper) if lower < upper and kind != "continuous" else (-math.inf, math.inf)
    axis = unit(numbers_in(joint.find("axis"), "xyz", (1, 0, 0)), (1, 0, 0))
    return FileJoint(joint.get("name", ""), node, kind, tuple(axis.tolist()), *limits)


def _mimicking(name: str, joints: dict[str, tuple[FileJoint, Element]], warn: Warn) -> FileJoint:
    joint, mimic = joints[name]
    if mimic is None:
        return joint
    if mimic.get("joint") not in joints:
        warn(f'there is no moving joint "{mimic.get("joint", "")}" to mimic, on line {mimic.sourceline}')
        return joint
    link, seen = mimic, {name}
    while link is not None and (leader := link.get("joint")) in joints:
        if leader in seen:
            raise BadFileError(f'joint "{name}" mimics itself, or a loop of joints', mimic.sourceline)
        seen.add(leader)
        link = joints[leader][1]
    multiplier, offset = float(numbers_in(mimic, "multiplier", [1])[0]), float(numbers_in(mimic, "offset", [0])[0])
    return joint._replace(mimics=mimic.get("joint"), multiplier=multiplier, offset=offset)
