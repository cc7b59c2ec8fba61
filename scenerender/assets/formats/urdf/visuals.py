"""What a robot's links look like: their shapes, their mesh files and their materials."""

import math
import os
import re
from collections.abc import Iterator
from dataclasses import replace
from functools import cache, partial
from importlib import import_module
from pathlib import Path

import numpy as np

from scenerender.assets.formats.building import FileBuilder
from scenerender.assets.formats.containers import numbers_in, read_xml
from scenerender.assets.formats.reading import ReadContext, Warn, warn_about
from scenerender.assets.materials import WHITE, LoadedMaterial, TextureMap, TextureMaps, from_base_color
from scenerender.assets.mesh_file import MeshFile
from scenerender.assets.meshes.importing import read_mesh_file, recentred
from scenerender.assets.meshes.shapes import build_shape
from scenerender.assets.search import shown
from scenerender.core.arrays import Floats
from scenerender.core.choices import MESH_FORMATS
from scenerender.core.errors import BadFileError
from scenerender.geometry.matrices import rotation, scaling, stretches, translation
from scenerender.geometry.mesh import Mesh
from scenerender.scene.io.xml_syntax import Element
from scenerender.scene.shapes import SHAPES

_PACKAGE = re.compile(r"(?:package|model)://+([^/]*)/(.*)", re.S)
# Each is 1 across. The cylinder's base is on XZ.
_UNIT_SHAPES: dict[str, dict[str, float]] = {
    "box": {"length": 1, "divisions": 1},
    "sphere": {"radius": 0.5, "slices": 48, "stacks": 24},
    "cylinder": {"radius": 0.5, "height": 1, "slices": 48, "stacks": 1},
}
_ALONG_Z = rotation((1, 0, 0), math.pi / 2) @ translation((0, -0.5, 0))


def origin_of(element: Element, warn: Warn) -> Floats:
    """Roll, pitch and yaw turn about the fixed X, Y and Z, in that order."""
    origin = element.find("origin")
    roll, pitch, yaw = rotation(np.eye(3), numbers_in(origin, "rpy", (0, 0, 0), warn))
    return np.asarray(translation(numbers_in(origin, "xyz", (0, 0, 0), warn)) @ yaw @ pitch @ roll)


def read_robot(path: Path) -> Element:
    """ROS's parser knows nothing of namespaces, so many files use prefixes that they never declare."""
    data = path.read_bytes()
    used, declared = (set(re.findall(pattern, data)) for pattern in (rb"<([A-Za-z_]\w*):", rb"xmlns:(\w+)"))
    missing = b"".join(b' xmlns:%s="%s"' % (prefix, prefix) for prefix in used - declared - {b"xml"})
    return read_xml(re.sub(rb"<robot(?=[\s>])", b"<robot" + missing, data) if missing else data)


def linked_names(path: Path) -> list[str]:
    """With all that its meshes name in turn, which the caller follows."""
    return [_as_path(name, path) for name in read_robot(path).xpath("//@filename")]


def _as_path(name: str, urdf: Path) -> str:
    """A file's name as a path from the URDF's folder. A package is in the nearest folder above that holds the file."""
    if not (found := _PACKAGE.fullmatch(name.strip())):
        return name.strip().removeprefix("file://")
    folders = list(enumerate(urdf.absolute().parents))
    # A package's own folder often has another name, such as that of its repository.
    for path in f"{found[1]}/{found[2]}", found[2]:
        for levels, folder in folders:
            if os.path.isfile(folder / path):  # noqa: PTH113 - Path raises on a long name
                return "../" * levels + path
    return f"{found[1]}/{found[2]}"


@cache
def _unit_shape(kind: str) -> Mesh:
    return build_shape(SHAPES[kind].model_validate(_UNIT_SHAPES[kind]))


class Visuals:
    def __init__(self, robot: Element, path: Path, context: ReadContext, builder: FileBuilder) -> None:
        self._path, self._context, self._builder, self._warn = path, context, builder, warn_about(path, context)
        # A material may be defined at the top, or wherever it is first used.
        self._named = {
            material.get("name"): material
            for material in reversed([*robot.iterfind("material"), *robot.iterfind("link/visual//material")])
            if _is_defined(material)
        }
        self._file, self._material = cache(self._read_file), cache(self._read_material)

    def add(self, link: Element, node: int) -> None:
        for visual in link.iterfind("visual"):
            origin, material = origin_of(visual, self._warn), visual.find(".//material")
            for shape in visual.xpath("geometry/*[not(self::material)]"):
                if shape.tag == "mesh":
                    self._add_file(shape, node, origin, material)
                    continue
                for kind, matrix in self._solids(shape):
                    holder = self._builder.add_node("", node, origin @ matrix)
                    self._builder.add_part(_unit_shape(kind), holder, partial(self._material, material))

    def _solids(self, shape: Element) -> Iterator[tuple[str, Floats]]:
        if shape.tag == "box":
            yield "box", scaling(numbers_in(shape, "size", (1, 1, 1)))
            return
        width, length = 2 * numbers_in(shape, "radius", [0])[0], numbers_in(shape, "length", [0])[0]
        if shape.tag in ("cylinder", "capsule"):
            yield "cylinder", scaling((width, width, length)) @ _ALONG_Z
        if shape.tag in ("sphere", "capsule"):
            for end in (-length / 2, length / 2) if shape.tag == "capsule" else (0,):
                yield "sphere", translation((0, 0, end)) @ scaling((width,) * 3) @ rotation((1, 0, 0), math.pi / 2)
        elif shape.tag != "cylinder":
            self._warn(f"the shape <{shape.tag}> is not drawn")

    def _add_file(self, shape: Element, node: int, origin: Floats, material: Element | None) -> None:
        if (file := self._file(shape.get("filename", ""))) is None:
            return
        is_uniform = len(shape.get("scale", "").split()) == 1
        placed = origin @ scaling(numbers_in(shape, "scale", [1] if is_uniform else [1, 1, 1], self._warn) * np.ones(3))
        for number, part in enumerate(file.parts):
            holder = self._builder.add_node("", node, placed @ file.rest_matrices[part.node])
            self._builder.add_part(part.mesh, holder, partial(self._material_of_part, file, number, material))

    def _read_file(self, name: str) -> MeshFile | None:
        """A mesh stays in its link's frame, whichever axis it says is up."""
        if (path := self._context.find(_as_path(name, self._path), self._path)) is None:
            return None
        try:
            if (kind := MESH_FORMATS.get(path.suffix.lower())) == "urdf":
                raise BadFileError("a robot cannot be a link's mesh")
            if kind == "collada":
                collada = import_module("scenerender.assets.formats.collada")
                return recentred(collada.read(path, self._context, is_link=True))
            file = read_mesh_file(path, self._context)
            return _unturned(file) if kind in ("fbx", "usd") else file
        except (BadFileError, OSError) as error:
            line = f":{error.line}" if isinstance(error, BadFileError) and error.line else ""
            self._warn(f"a visual is left out: {shown(path)}{line}: {error}")
            return None

    def _material_of_part(self, file: MeshFile, part: int, material: Element | None) -> LoadedMaterial:
        """A mesh's own material comes first, as in RViz."""
        own = file.read_materials()[part]
        return (own.is_default and self._material(material)) or own

    def _read_material(self, used: Element | None) -> LoadedMaterial | None:
        if used is None:
            return None
        if (material := used if _is_defined(used) else self._named.get(used.get("name"))) is None:
            if used.get("name"):
                self._warn(f'there is no material named "{used.get("name")}"')
            return None
        color, name = material.find("color"), material.xpath("string(texture/@filename)")
        channels = 3 if color is not None and len(color.get("rgba", "").split()) == 3 else 4
        written = numbers_in(color, "rgba", (*WHITE, 1)[:channels])
        diffuse = (written[:3] / (255 if written[:3].max() > 2 else 1)).clip(0, 1)
        image = self._context.image(_as_path(name, self._path), self._path) if name else None
        maps = TextureMaps(color=TextureMap(image) if image else None)
        return from_base_color(diffuse.tolist())._replace(opacity=float(written[3:].min(initial=1).clip(0)), maps=maps)


def _unturned(file: MeshFile) -> MeshFile:
    """For a file whose first node holds its up axis and its unit."""
    root, *others = file.nodes
    return replace(file, nodes=[root._replace(matrix=scaling(stretches(root.matrix[None]).repeat(3))), *others])


def _is_defined(material: Element) -> bool:
    return bool(material.xpath("boolean(color|texture)"))
