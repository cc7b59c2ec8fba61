"""From a path to a MeshFile, by the reader for its format."""

from functools import cache
from pathlib import Path
from typing import Protocol

from scenerender.assets.formats import mtl, patch
from scenerender.assets.formats.course_3d import parse_rows, refuse_binary
from scenerender.assets.formats.obj import Obj, looks_like_obj, parse_obj
from scenerender.assets.formats.text_numbers import read_text, refuse_too_many
from scenerender.assets.images import Image
from scenerender.assets.materials import LoadedMaterial, default_material
from scenerender.assets.mesh_file import MeshFile, Part, without_materials
from scenerender.core import limits
from scenerender.core.choices import MESH_ENDINGS
from scenerender.core.errors import BadFileError
from scenerender.geometry.mesh import Mesh


class LinkedFiles(Protocol):
    """The files that a mesh file names. One that cannot be had is warned of, and comes back as None."""

    def find(self, name: str, beside: Path) -> Path | None: ...
    def image(self, name: str, beside: Path) -> Image | None: ...
    def warn(self, message: str) -> None: ...


def read_mesh_file(path: Path, linked: LinkedFiles) -> MeshFile:
    ending = path.suffix.lower()
    if ending == ".patch":
        return without_materials(patch.read_patches(path, 10))
    if ending not in MESH_ENDINGS:
        raise BadFileError(f"a mesh file must end in one of {' '.join(MESH_ENDINGS)}")
    if ending not in (".obj", ".3d"):
        from scenerender.assets.formats.gltf_ply_stl import read_gltf_ply_stl

        return read_gltf_ply_stl(path, lambda name: _linked_bytes(name, path, linked))
    _refuse_oversized(path)
    try:
        text = read_text(path)
    except BadFileError as error:
        raise refuse_binary() if ending == ".3d" else error from None
    if ending == ".3d" and not looks_like_obj(text):
        return without_materials(parse_rows(text))
    obj = parse_obj(text)
    return MeshFile([], [Part(mesh) for mesh in obj.meshes.values()], cache(lambda: _obj_materials(obj, path, linked)))


def _refuse_oversized(path: Path) -> None:
    """Counts a large file's faces or rows in passing, since parsing takes many times its size in memory."""
    if path.stat().st_size < 6 * limits.TRIANGLES:
        return
    faces = rows = 0
    with path.open("rb") as file:
        while chunk := file.read(1 << 24):
            faces, rows = faces + chunk.count(b"\nf "), rows + chunk.count(b"\n")
            refuse_too_many(faces)
    refuse_too_many(faces or rows // 3)


def _linked_bytes(name: str, beside: Path, linked: LinkedFiles) -> bytes:
    path = linked.find(name, beside)
    if path is None:
        raise BadFileError(f'it needs "{name}", which cannot be found')
    return path.read_bytes()


def _obj_materials(obj: Obj, path: Path, linked: LinkedFiles) -> list[LoadedMaterial]:
    declared: dict[str, tuple[mtl.Statements, Path]] = {}
    for statement in obj.libraries:
        # Spaces may part several names, or be inside one.
        names = statement.split()
        for name in names if all(name.lower().endswith(".mtl") for name in names) else [statement.strip('"')]:
            if library := linked.find(name, path):
                declared |= {key: (found, library) for key, found in mtl.parse_mtl(read_text(library)).items()}

    def material(name: str, mesh: Mesh) -> LoadedMaterial:
        if name not in declared:
            if name and declared:
                linked.warn(f'{path.name} uses the material "{name}", which its library lacks')
            return default_material(mesh)
        statements, library = declared[name]
        found = mtl.material_of(statements, lambda image: linked.image(image, library))
        return found._replace(vertex_colors=mesh.colors is not None)

    return [material(name, mesh) for name, mesh in obj.meshes.items()]
