"""Everything that a scene's models and lights name, each loaded once, with faults tied to the line that names it."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from scenerender.assets.array_meshes import as_mesh_file
from scenerender.assets.formats.patch import read_control_points
from scenerender.assets.generator_commands import GeneratorCommands, advice
from scenerender.assets.height_maps import displaced_file, displaced_shape, read_brightness
from scenerender.assets.images import Image, pattern_pixels, read_pixels
from scenerender.assets.materials import LoadedMaterial, Sampler, TextureMap, uv_transform
from scenerender.assets.mesh_file import MeshFile, without_materials
from scenerender.assets.mesh_reader import read_mesh_file
from scenerender.assets.scene_materials import resolve
from scenerender.assets.search import Finder, MissingFileError, shown
from scenerender.assets.shapes import build_shape
from scenerender.core.arrays import Floats
from scenerender.core.errors import BadFileError
from scenerender.geometry.displacement import HeightField
from scenerender.scene.diagnostics import Origin, Report
from scenerender.scene.fields import saturated
from scenerender.scene.groups import Model
from scenerender.scene.height_map import HeightMap
from scenerender.scene.materials import ChannelTexture, Material, Texture, is_only_a_finish
from scenerender.scene.scene import Scene
from scenerender.scene.shapes import Patch, Shape

T = TypeVar("T")
_PLAIN = LoadedMaterial()
_ABSENT: Any = object()


def report_too_large(model: Model, report: Report) -> None:
    remedy = "give it fewer divisions" if model.shape else "simplify it to fewer triangles"
    report.error(
        model.origin,
        f"{model.source_name} is too large for the memory that is free; {remedy}, or free more memory",
        "file",
    )


class AssetLoader:
    def __init__(self, scene: Scene, report: Report) -> None:
        self.scene = scene
        self.report = report
        self.files: set[Path] = set()  # those read, and the paths of those missed: a change to any matters
        self._finder = Finder(scene.folders)
        self._kept: dict[Hashable, Any] = {}
        self._meshes: dict[tuple[str, float], MeshFile] = {}  # those read, by name and crease angle
        self._warned: set[tuple[Path, str]] = set()

    def mesh_file(self, model: Model) -> MeshFile | None:
        try:
            return self._displaced(model)
        except MemoryError:
            report_too_large(model, self.report)
            return None

    def _displaced(self, model: Model) -> MeshFile | None:
        file, height_map = self._undisplaced(model), model.height_map
        if file is None or height_map is None:
            return file
        origin = height_map.origin if height_map.origin.line else model.origin  # a bare file name has no line
        if (field := self._height_field(height_map, origin)) is None:
            return file
        shape = model.shape
        if shape is None:
            displaced, warning = self._once((file, field), lambda: displaced_file(file, field))
        else:
            # Divisions that are left out follow the image, so it matters which were given.
            key = (file, frozenset(shape.model_fields_set), field)
            displaced, warning = self._once(key, lambda: displaced_shape(shape, self._control_points(shape), field))
        if warning:
            self.report.warn(origin, warning)
        return displaced

    def _height_field(self, height_map: HeightMap, origin: Origin) -> HeightField | None:
        def read(path: Path) -> HeightField:
            brightness = self._once(("brightness", path), lambda: read_brightness(path))
            settings = height_map.height, height_map.mid_level, height_map.repeat, height_map.flip
            return self._once(("heights", path, settings), lambda: HeightField(brightness, *settings))

        return self.open(height_map.file, origin, read)

    def _undisplaced(self, model: Model) -> MeshFile | None:
        shape, name, origin = model.shape, model.file, model.origin
        if isinstance(shape, Patch):
            return self.open(shape.file, shape.origin, lambda _: self._shape(shape))
        if shape is not None:
            return self._shape(shape)
        if model.mesh is not None:
            return as_mesh_file(model.mesh, model.crease_angle)
        if name is None:
            return None

        if file := self._meshes.get((name, model.crease_angle)):
            return file

        def read(path: Path) -> MeshFile:
            context = _ReadContext(self, path, origin, model.crease_angle)
            file = self._once(("mesh", model.crease_angle, path), lambda: read_mesh_file(path, context))
            return self._meshes.setdefault((name, model.crease_angle), file)

        def generate() -> MeshFile | None:
            return self._once(("generated", name), lambda: self._generate(name, origin))

        return self.open(name, origin, read, substitute=generate)

    def materials(self, model: Model, file: MeshFile, inherited: Sequence[Material] = ()) -> list[LoadedMaterial]:
        """One for each of the file's parts. Those that neither the model nor the file colours take `inherited`.

        A material that is only a finish, such as a roughness, adjusts the file's own and does not replace them.
        """
        written = self.scene.layers(model.material)
        layers = self.scene.layers(model.material, inherited) if inherited else written
        if written and not is_only_a_finish(written):
            return [self._layered(layers)] * len(file.parts)
        try:
            own = file.read_materials()
        except (BadFileError, OSError) as error:
            self.report.warn(model.origin, f"the materials of {model.file} are ignored: {error}")
            own = [LoadedMaterial()] * len(file.parts)
        if is_only_a_finish(layers):
            return [self._layered(layers, material) for material in own]
        return [
            self._layered(layers) if layers and material.is_default else self._layered(written, material)
            for material in own
        ]

    def material(self, material: Material) -> LoadedMaterial:
        return self._layered(self.scene.lineage(material))

    def _layered(self, line: Sequence[Material], beneath: LoadedMaterial = _PLAIN) -> LoadedMaterial:
        if not line:
            return beneath
        # A material with images is resolved each time it is written, so that each line hears of a missing file.
        key = line[0].content if len(line) == 1 and not line[0].textures else tuple(map(id, line))
        return self._once((key, beneath), lambda: resolve(line, self.map, beneath))

    def map(self, texture: Texture | None) -> TextureMap | None:
        if texture is None:
            return None
        if pattern := texture.pattern:
            key = (pattern, saturated(texture.paper), saturated(texture.ink))
            image: Image | None = self._once(key, lambda: Image(pattern, pattern_pixels(*key)))
        else:
            image = self.image(texture.file or "", texture.origin)
        if image and image.pixels.shape[2] < 4 and isinstance(texture, ChannelTexture) and texture.channel == "alpha":
            self.report.warn(texture.origin, f"{image.name} is opaque, so its alpha is 1 everywhere", "channel")
        s, t = texture.repeat
        scale, offset = ((s, -t), (0.0, t)) if texture.flip else ((s, t), (0.0, 0.0))
        return TextureMap(image, uv_transform(scale, offset), Sampler(anisotropy=texture.anisotropy)) if image else None

    def image(self, name: str, origin: Origin, about: str = "file") -> Image | None:
        return self.open(name, origin, lambda path: self._image(name, path, origin), about)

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
        kept: T | BadFileError = self._kept.get(key, _ABSENT)
        if kept is _ABSENT:
            try:
                kept = make()
            except BadFileError as error:
                kept = error
            except OSError as error:
                kept = BadFileError(f"cannot be read: {error.strerror}")
            self._kept[key] = kept
        if isinstance(kept, BadFileError):
            raise kept.with_traceback(None)
        return kept

    def open(
        self,
        name: str,
        origin: Origin,
        read: Callable[[Path], T],
        about: str = "file",
        substitute: Callable[[], T | None] = lambda: None,
    ) -> T | None:
        """`substitute` may stand in for a missing file, or raise a BadFileError that says why it cannot."""
        path = None
        try:
            path = self.locate(name, origin, about)
            return read(path)
        except MissingFileError as missing:
            reason = ""
            try:
                if (made := substitute()) is not None:
                    return made
            except BadFileError as error:
                reason = f"; {error}"
            self.report.error(origin, f"{missing}{reason}{advice(name)}", about)
        except BadFileError as error:
            if path is None or _is_bare(path, origin):
                self.report.error(origin if origin.line else Origin(origin.source, error.line), str(error), about)
            else:
                self.report.error(origin, f"{shown(path)}{f':{error.line}' * bool(error.line)}: {error}", about)
        return None

    def _image(self, name: str, path: Path, origin: Origin, *, upright: bool = True) -> Image:
        return self._once(("image", path, upright), lambda: Image(name, read_pixels(path, upright=upright), origin))

    def _shape(self, shape: Shape) -> MeshFile:
        if not isinstance(shape, Patch):
            return self._once(shape, lambda: without_materials(build_shape(shape)))
        path, steps = self.locate(shape.file, shape.origin), shape.tessellation
        return self._once(
            ("patch", steps, path), lambda: without_materials(build_shape(shape, self._control_points(shape)))
        )

    def _control_points(self, shape: Shape) -> Floats | None:
        if not isinstance(shape, Patch):
            return None
        path = self.locate(shape.file, shape.origin)
        return self._once(("control points", path), lambda: read_control_points(path))

    def _generate(self, name: str, origin: Origin) -> MeshFile | None:
        """What the course's generator would have written to a missing file, if the scene tells."""
        commands = self._once(origin.source, lambda: GeneratorCommands(origin.source))
        faults = []
        for command in commands.making(name, origin.line_of("file")):
            described = f'"{command}" from {command.source}'
            try:
                file = self._shape(command.shape(origin))
            except BadFileError as error:
                faults.append(f"{described} cannot be built: {error}")
            else:
                self.report.warn(origin, f'cannot find "{name}"; built {described}', "file")
                return file
        if faults:
            raise BadFileError(faults[0])
        return None


@dataclass(frozen=True)
class _ReadContext:
    loader: AssetLoader
    path: Path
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
            return self.loader._image(name, path, self.origin, upright=False)
        except BadFileError as error:
            self.warn(f"{name} is ignored: {error}")
            return None

    def warn(self, message: str) -> None:
        """Once for a file, however often it is read, and always with the file's name."""
        if (self.path, message) in self.loader._warned:
            return
        self.loader._warned.add((self.path, message))
        if _is_bare(self.path, self.origin):
            message = message.removeprefix(f"{shown(self.path)}: ").removeprefix(f"{self.path.name}: ")
            if message.startswith(f"{self.path.name} "):
                message = f"it{message.removeprefix(self.path.name)}"
        elif self.path.name not in message:
            message = f"{shown(self.path)}: {message}"
        self.loader.report.warn(self.origin, message, "file")


def _is_bare(path: Path, origin: Origin) -> bool:
    """A bare mesh is its own scene, so a message's location already names it."""
    return path == Path(origin.source.name).resolve()
