"""Everything that a scene's models and lights name, each loaded once, with faults tied to the line that names it."""

import re
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from scenerender.assets.formats.patch import read_patches
from scenerender.assets.images import Image, pattern_pixels, read_pixels
from scenerender.assets.materials import LoadedMaterial, Rgb, Sampler, TextureMap, TextureMaps, uv_transform
from scenerender.assets.mesh_file import MeshFile, without_materials
from scenerender.assets.mesh_reader import read_mesh_file
from scenerender.assets.search import Finder, MissingFileError, shown
from scenerender.assets.shapes import build_shape
from scenerender.core.errors import BadFileError
from scenerender.scene.diagnostics import Origin, Report
from scenerender.scene.fields import fold, saturated
from scenerender.scene.groups import Model
from scenerender.scene.materials import Material, Texture
from scenerender.scene.scene import Scene
from scenerender.scene.shapes import SHAPES, Patch, parameters

T = TypeVar("T")


class AssetLoader:
    def __init__(self, scene: Scene, report: Report) -> None:
        self.scene = scene
        self.report = report
        self.files: set[Path] = set()  # those read, and the paths of those missed: a change to any matters
        self._finder = Finder(scene.folders)
        self._kept: dict[Hashable, Any] = {}

    def mesh_file(self, model: Model) -> MeshFile | None:
        shape = model.shape
        if isinstance(shape, Patch):
            key: Hashable = ("patch", shape.tessellation)
            return self._open(
                shape.file, shape.origin, key, lambda path: without_materials(read_patches(path, shape.tessellation))
            )
        if shape is not None:
            return self._once(shape, lambda: without_materials(build_shape(shape)))
        if model.file is None:
            return None
        context = _ReadContext(self, model.origin, model.crease_angle)
        return self._open(
            model.file, model.origin, ("mesh", model.crease_angle), lambda path: read_mesh_file(path, context)
        )

    def materials(self, model: Model, file: MeshFile, inherited: Sequence[Material] = ()) -> list[LoadedMaterial]:
        """One for each of the file's parts. Those that neither the model nor the file colours take `inherited`."""
        if model.material is not None and (layers := self.scene.layers(model.material, inherited)):
            return [self._layered(layers)] * len(file.parts)
        try:
            own = file.read_materials()
        except (BadFileError, OSError) as error:
            self.report.warn(model.origin, f"the materials of {model.file} are ignored: {error}")
            own = [LoadedMaterial()] * len(file.parts)
        if not inherited:
            return own
        return [self._layered(inherited) if material == LoadedMaterial() else material for material in own]

    def material(self, material: Material) -> LoadedMaterial:
        return self._layered(self.scene.lineage(material))

    def _layered(self, line: Sequence[Material]) -> LoadedMaterial:
        # A material with images is resolved each time it is written, so that each line hears of a missing file.
        plain = not any(m.texture or m.normal_map or m.specular_map or m.emissive_map for m in line)
        return self._once(line[0] if plain and len(line) == 1 else tuple(map(id, line)), lambda: self._resolve(line))

    def map(self, texture: Texture | None) -> TextureMap | None:
        if texture is None:
            return None
        if pattern := texture.pattern:
            key = (pattern, saturated(texture.paper), saturated(texture.ink))
            image: Image | None = self._once(key, lambda: Image(pattern, pattern_pixels(*key)))
        else:
            image = self.image(texture.file or "", texture.origin)
        s, t = texture.repeat
        scale, offset = ((s, -t), (0.0, t)) if texture.flip else ((s, t), (0.0, 0.0))
        return TextureMap(image, uv_transform(scale, offset), Sampler(anisotropy=texture.anisotropy)) if image else None

    def image(self, name: str, origin: Origin, about: str = "file") -> Image | None:
        return self._open(name, origin, "image", lambda path: Image(name, read_pixels(path), origin), about)

    def locate(self, name: str, origin: Origin, about: str = "file", start: Path | None = None) -> Path:
        self.files.add(self._once(("expected", name, start), lambda: (start or self._finder.home) / name))

        def search() -> Path:
            found = self._finder.find(name, start)
            if found.is_guess:
                self.report.warn(origin, f'"{name}" is not at that path; using {shown(found.path)}', about)
            self.files.add(found.path)
            return found.path.resolve()

        return self._once(("path", name, start), search)

    def _once(self, key: Hashable, make: Callable[[], T]) -> T:
        """A failure is remembered too, and raised again."""
        if key not in self._kept:
            try:
                self._kept[key] = make()
            except BadFileError as error:
                self._kept[key] = error
            except OSError as error:
                self._kept[key] = BadFileError(f"cannot be read: {error.strerror}")
        kept: T | BadFileError = self._kept[key]
        if isinstance(kept, BadFileError):
            raise kept.with_traceback(None)
        return kept

    def _open(
        self, name: str, origin: Origin, kind: Hashable, read: Callable[[Path], T], about: str = "file"
    ) -> T | None:
        path = None
        try:
            found = path = self.locate(name, origin, about)
            return self._once((kind, found), lambda: read(found))
        except MissingFileError as error:
            self.report.error(origin, f"{error}{_how_to_generate(name)}", about)
        except BadFileError as error:
            if path is None or path == Path(origin.source.name).resolve():  # a bare mesh is its own scene
                self.report.error(origin if origin.line else Origin(origin.source, error.line), str(error), about)
            else:
                self.report.error(origin, f"{shown(path)}{f':{error.line}' * bool(error.line)}: {error}", about)
        return None

    def _resolve(self, lineage: Sequence[Material]) -> LoadedMaterial:
        material = Material()
        for layer in reversed(lineage):
            material = layer.over(material)
        maps = TextureMaps(
            *map(self.map, (material.texture, material.normal_map, material.specular_map, material.emissive_map))
        )

        def color(name: str, texture: TextureMap | None = None) -> Rgb:
            if texture and name not in material.model_fields_set:
                return (1, 1, 1)
            return tuple(channel / 255 for channel in getattr(material, name))

        colors = color("diffuse"), color("ambient"), color("specular", maps.specular), color("emissive", maps.emissive)
        return LoadedMaterial(*colors, material.shininess, material.opacity, maps)


@dataclass(frozen=True)
class _ReadContext:
    loader: AssetLoader
    origin: Origin
    crease_angle: float

    def find(self, name: str, beside: Path) -> Path | None:
        try:
            return self.loader.locate(name, self.origin, start=beside.parent)
        except BadFileError as error:
            self.warn(f"{shown(beside)}: {error}")
            return None

    def image(self, name: str, beside: Path) -> Image | None:
        path = self.find(name, beside)
        if path is None:
            return None
        try:
            return self.loader._once(("image", path), lambda: Image(name, read_pixels(path), self.origin))
        except BadFileError as error:
            self.warn(f"{name} is ignored: {error}")
            return None

    def warn(self, message: str) -> None:
        self.loader.report.warn(self.origin, message, "file")


def _how_to_generate(name: str) -> str:
    """The course names its models after the command that made them, as in sphere_1_8_8.3d."""
    named = re.search(r"([a-zA-Z]+)((?:_[\d.]+)*)\.(?:3d|obj)$", name)
    shape = named and next((key for key in SHAPES if fold(key) == fold(named[1]) and key != "patch"), None)
    if not named or not shape:
        return ""
    defaults = [SHAPES[shape].model_fields[field].default for field in parameters(SHAPES[shape])]
    arguments = named[2].split("_")[1:] or [f"{value:g}" for value in defaults if not isinstance(value, bool)]
    return f"; make it with: scenerender generate {shape} {' '.join(arguments)} {name}"
