"""From a STEP file, by way of a GLB, to a MeshFile."""

import json
import re
from functools import cache, partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from scenerender.assets.formats import gltf
from scenerender.assets.formats.building import FileBuilder
from scenerender.assets.formats.native import call_native
from scenerender.assets.formats.reading import ReadContext, Warn, warn_about
from scenerender.assets.formats.step.links import linked_names
from scenerender.assets.materials import LoadedMaterial, from_base_color
from scenerender.assets.mesh_file import MeshFile
from scenerender.core.errors import BadFileError
from scenerender.geometry.matrices import IDENTITY

_SYNTAX_ERROR = re.compile(r"Line (\d+): (?:Incorrect syntax: )?(.*?)\s*\*+$", re.MULTILINE)
_FAULTS = re.compile(r"ERR .*Fails Count")
_UNMESHED = re.compile(r"skipped node|without triangulation", re.IGNORECASE)
# What Open CASCADE calls a use of a part that has no name of its own.
_PLACEHOLDER = re.compile(r"=>\[[\d:]+\]|NAUO\d*|")
_JSON_START = 20


def read_step(path: Path, context: ReadContext) -> MeshFile:
    warn, text = warn_about(path, context), path.read_bytes()
    if b"ISO-10303-21" not in text[:4096].upper():
        raise BadFileError("it is not a STEP file, which starts with ISO-10303-21;")
    for name in linked_names(path):
        if (path.parent / name).is_file():
            context.find(name, path)  # so that a change to it is noticed
        else:
            warn(f'cannot find "{name}", so the parts in it are left out')
    with TemporaryDirectory() as folder:
        glb = Path(folder, path.name)  # the glTF reader's messages take this name
        log = call_native("step", ["cascadio"], f"{__package__}.tessellation", "tessellate", path.absolute(), glb)
        document = _document(glb)
        if not any(mesh.get("primitives") for mesh in document.get("meshes", ())):
            raise _refusal(log, text)
        file = gltf.read(glb, context)
    _warn_of_losses(log, text, warn)
    return _rebuilt(file, _part_names(document), has_sheets=b"OPEN_SHELL" in text)


def _document(glb: Path) -> dict[str, Any]:
    if not glb.exists():
        return {}
    with glb.open("rb") as file:
        size = int.from_bytes(file.read(_JSON_START)[12:16], "little")
        return dict(json.loads(file.read(size).decode(errors="replace") or "{}"))


def _refusal(log: str, text: bytes) -> BadFileError:
    if b"END-ISO-10303-21" not in text.upper():
        return BadFileError("it is cut short: there is no END-ISO-10303-21;")
    if error := _SYNTAX_ERROR.search(log):
        return BadFileError(f"it is not valid STEP: {error[2]}", max(int(error[1]) - 1, 1))  # lines count from 2
    if b"DOCUMENT_FILE" in text:
        return BadFileError("its parts are in other files, which were not read; export the assembly as one file")
    return BadFileError("it has no solids or surfaces that can be drawn")


def _warn_of_losses(log: str, text: bytes, warn: Warn) -> None:
    if _FAULTS.search(log) or _SYNTAX_ERROR.search(log):
        warn("some of its entities are damaged or missing, so faces may be wrong or left out")
    if _UNMESHED.search(log):
        warn("parts that give no triangles are left out")
    if b"GEOMETRIC_CURVE_SET" in text or b"DRAUGHTING_CALLOUT" in text:
        warn("its loose curves and annotations are not drawn")


def _part_names(document: dict[str, Any]) -> dict[str, str]:
    """The part's name for each node that has only a placeholder."""
    names = {}
    for index, node in enumerate(document["nodes"]):
        name = node.get("name") or str(index)
        if _PLACEHOLDER.fullmatch(node.get("name", "")):
            names[name] = document["meshes"][node["mesh"]].get("name", "") if "mesh" in node else ""
    return names


def _rebuilt(file: MeshFile, names: dict[str, str], has_sheets: bool) -> MeshFile:
    builder = FileBuilder()
    builder.add_node("", matrix=IDENTITY)  # the GLB is in metres already, and STEP declares no up
    for node in file.nodes:
        builder.add_node(names.get(node.name, node.name), node.parent + 1, node.matrix)
    reader_of = cache(lambda material: partial(_as_painted, material, has_sheets))
    for part, material in zip(file.parts, file.read_materials(), strict=True):
        builder.add_part(part.mesh, part.node + 1, reader_of(material))
    return builder.finished()


def _as_painted(material: LoadedMaterial, has_sheets: bool) -> LoadedMaterial:
    """STEP gives only a colour and a transparency, where the GLB's defaults would make bare metal of them."""
    if material.format_default:
        return LoadedMaterial(double_sided=has_sheets, format_default=True)
    return from_base_color(material.diffuse)._replace(opacity=material.opacity, double_sided=has_sheets)
