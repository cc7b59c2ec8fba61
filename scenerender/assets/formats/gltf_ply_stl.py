"""glTF, GLB, PLY and STL, through trimesh."""

import io
import json
import logging
import re
import warnings
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import numpy as np
import trimesh

from scenerender.assets.formats.text_numbers import refuse_too_many, require_finite
from scenerender.assets.images import Image, pixels_of
from scenerender.assets.materials import (
    LoadedMaterial,
    TextureMap,
    TextureMaps,
    default_material,
    from_base_color,
)
from scenerender.assets.mesh_file import FileNode, MeshFile, Part
from scenerender.assets.reading import ReadContext
from scenerender.core.encoding import decode
from scenerender.core.errors import BadFileError
from scenerender.geometry.mesh import Mesh, area_vectors, assemble

_COMPRESSIONS = {"KHR_draco_mesh_compression": "Draco", "EXT_meshopt_compression": "meshopt"}
_TRIANGLES, _STRIP, _FAN = 4, 5, 6

logging.getLogger("trimesh").addHandler(logging.NullHandler())


class _LinkedFiles(dict[str, bytes]):
    """How trimesh gets at the buffers and images that a file names."""

    def __init__(self, read: Callable[[str], bytes]) -> None:
        self.read = read

    def __missing__(self, name: str) -> bytes:
        return self.read(unquote(name))

    def __bool__(self) -> bool:
        return True

    def get(self, name: str, _: object = None) -> bytes:
        return self[name]


def read_gltf_ply_stl(path: Path, read_companion: Callable[[str], bytes]) -> MeshFile:
    kind = path.suffix.lower()[1:]
    try:
        _vet(path, kind)
        with warnings.catch_warnings(action="ignore"):
            stream: Any = io.BytesIO(_as_utf8(path.read_bytes()))
            resolver: Any = _LinkedFiles(read_companion)
            scene = trimesh.load_scene(stream, kind, resolver, process=False)
            return _mesh_file(scene, path.name, faceted=kind == "stl")
    except BadFileError:
        raise
    except Exception as error:  # trimesh lets through whatever a damaged file happens to cause
        raise BadFileError(f"this is not a valid {kind.upper()} file ({type(error).__name__}: {error})") from None


def _as_utf8(data: bytes) -> bytes:
    """trimesh reads the text forms in one encoding only. A binary file is left as it is."""
    is_text = re.match(r"\s*(\{|ply\s+format ascii|solid)", decode(data[:200]))
    return decode(data).encode() if is_text and _stl_count(data, len(data)) is None else data


def _stl_count(head: bytes, size: int) -> int | None:
    """Of a binary STL's triangles. Its header may say anything, so only its size gives it away."""
    count = int.from_bytes(head[80:84], "little")
    return count if size == 84 + 50 * count else None


def _vet(path: Path, kind: str) -> None:
    """Refuses, from its header, a file that is too large or that trimesh would misread in silence."""
    with path.open("rb") as file:
        head = file.read(20 if kind == "glb" else 1 << 16)
        if kind == "glb":
            _vet_gltf(json.loads(file.read(min(int.from_bytes(head[12:16], "little"), path.stat().st_size))))
        elif kind == "gltf":
            _vet_gltf(json.loads(decode(head + file.read())))
        elif kind == "ply" and (faces := re.search(rb"element\s+face\s+(\d+)", head)):
            refuse_too_many(int(faces[1]))
        elif kind == "stl":
            refuse_too_many(_stl_count(head, path.stat().st_size) or 0)


def _vet_gltf(header: dict[str, Any]) -> None:
    if not str(header.get("asset", {}).get("version", "2")).startswith("2"):
        raise BadFileError("only glTF 2 is supported")
    for extension, name in _COMPRESSIONS.items():
        if extension in header.get("extensionsRequired", []):
            raise BadFileError(f"{name} compression is not supported; export the model without it")
    triangles = 0
    for primitive in (primitive for mesh in header.get("meshes", []) for primitive in mesh["primitives"]):
        mode = primitive.get("mode", _TRIANGLES)
        if mode == _FAN:
            raise BadFileError("triangle fans are not supported; export the model as triangles")
        corners = header["accessors"][primitive.get("indices", primitive["attributes"]["POSITION"])]["count"]
        triangles += corners if mode == _STRIP else corners // 3
    refuse_too_many(triangles)


def _mesh_file(scene: Any, name: str, faceted: bool) -> MeshFile:
    uses = [(node, scene.graph[node][1]) for node in scene.graph.nodes_geometry]
    uses = [(node, key) for node, key in uses if len(getattr(scene.geometry[key], "faces", ()))]
    if not uses:
        raise BadFileError("the file has no triangles; points and lines are not drawn")
    refuse_too_many(sum(len(scene.geometry[key].faces) for _, key in uses))
    images: dict[int, Image] = {}
    meshes = {key: _mesh(scene.geometry[key], faceted) for key in dict.fromkeys(key for _, key in uses)}
    materials = {key: _material(scene.geometry[key].visual, mesh, name, images) for key, mesh in meshes.items()}
    nodes, numbers = _nodes(scene.graph)
    parts, part_materials = (
        [Part(meshes[key], numbers[node]) for node, key in uses],
        [materials[key] for _, key in uses],
    )
    file = MeshFile(nodes, parts, lambda: part_materials)
    require_finite(file.box)
    return file


def _nodes(graph: Any) -> tuple[list[FileNode], dict[Any, int]]:
    """The tree, breadth first, and the number of each of trimesh's nodes."""
    nodes: list[FileNode] = []
    numbers, queue, children = {graph.base_frame: -1}, [graph.base_frame], graph.transforms.children
    for parent in queue:
        for child in (child for child in children.get(parent, ()) if child not in numbers):
            numbers[child] = len(nodes)
            matrix = graph.transforms.edge_data[parent, child].get("matrix", np.eye(4))
            nodes.append(FileNode(str(child), numbers[parent], np.array(matrix, float)))
            queue.append(child)
    return nodes, numbers


def _mesh(source: Any, faceted: bool) -> Mesh:
    positions, triangles, visual = np.array(source.vertices), np.array(source.faces), source.visual
    require_finite(positions)
    if triangles.min() < 0 or triangles.max() >= len(positions):
        raise BadFileError("a face names a vertex that the file does not have")
    # Asking trimesh for normals that the file lacks would have it compute them, very slowly.
    normals = source.vertex_normals if "vertex_normals" in source._cache else None
    colors = visual.vertex_colors if visual.kind == "vertex" else getattr(visual, "vertex_attributes", {}).get("color")
    mesh = assemble(positions, triangles, normals, getattr(visual, "uv", None), _fractions(colors))
    if faceted or visual.kind == "face":
        corners = triangles.ravel()
        normals = area_vectors(positions, triangles).repeat(3, 0) if faceted else mesh.normals[corners]
        colors = _fractions(np.repeat(visual.face_colors, 3, 0)) if visual.kind == "face" else None
        return assemble(positions[corners], np.arange(len(corners)), normals, None, colors).compacted()
    return mesh.keeping(mesh.triangles)


def _fractions(colors: Any) -> Any:
    if colors is None:
        return None
    channels = np.asarray(colors)[..., :3]
    return channels / np.iinfo(channels.dtype).max if channels.dtype.kind in "iu" else np.nan_to_num(channels)


def _material(visual: Any, mesh: Mesh, name: str, images: dict[int, Image]) -> LoadedMaterial:
    def texture(picture: Any, opaque: bool = True) -> TextureMap | None:
        if picture is None:
            return None
        key = id(picture) + opaque
        if key not in images:
            image = Image(name, pixels_of(picture))
            images[key] = replace(image, pixels=image.pixels[..., :3]) if opaque else image
        return TextureMap(images[key])

    material = getattr(visual, "material", None)
    if not isinstance(material, trimesh.visual.material.PBRMaterial):
        picture = getattr(material, "image", None)
        # trimesh stands a 2x2 grey in for a texture that is not there.
        has_picture = picture is not None and picture.size != (2, 2)
        return (
            from_base_color((1, 1, 1))._replace(maps=TextureMaps(texture(picture)))
            if has_picture
            else default_material(mesh)
        )
    *base, alpha = np.ones(4) if material.baseColorFactor is None else material.baseColorFactor / 255
    opaque = material.alphaMode not in ("BLEND", "MASK")
    color, normal = texture(material.baseColorTexture, opaque), texture(material.normalTexture)
    return from_base_color(base)._replace(
        emissive=(0, 0, 0) if material.emissiveFactor is None else tuple(map(float, material.emissiveFactor)),
        opacity=float(alpha) if material.alphaMode == "BLEND" else 1,
        maps=TextureMaps(color, normal, None, texture(material.emissiveTexture)),
        double_sided=bool(material.doubleSided),
        vertex_colors=mesh.colors is not None,
    )


def read(path: Path, context: ReadContext) -> MeshFile:
    def linked_bytes(name: str) -> bytes:
        found = context.find(name, path)
        if found is None:
            raise BadFileError(f'it needs "{name}", which cannot be found')
        return found.read_bytes()

    return read_gltf_ply_stl(path, linked_bytes)
