"""Loads everything that a scene names, once each, and ties each fault to the line that names the file."""

import weakref
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

from scenerender.assets.cache import AssetCache, Dependencies, Message
from scenerender.assets.formats.patch import read_control_points
from scenerender.assets.images import Image, pattern_pixels
from scenerender.assets.materials import Sampler, TextureMap, placing
from scenerender.assets.mesh_file import MeshFile, without_materials
from scenerender.assets.meshes.generator_commands import GeneratorCommands, advice
from scenerender.assets.meshes.height_maps import displaced_file, displaced_shape, read_brightness
from scenerender.assets.meshes.importing import as_mesh_file, read_mesh_file
from scenerender.assets.meshes.shapes import build_shape
from scenerender.assets.search import Finder, Found, MissingFileError, shown
from scenerender.core.arrays import Floats
from scenerender.core.errors import BadFileError
from scenerender.geometry.tessellation.displacement import HeightField
from scenerender.scene.bitmap import Bitmap
from scenerender.scene.diagnostics import Origin, Report
from scenerender.scene.fields import saturated
from scenerender.scene.groups import HeightMap, Model
from scenerender.scene.materials import ChannelTexture, Texture
from scenerender.scene.scene import Scene
from scenerender.scene.shapes import Patch, Shape

T = TypeVar("T")
_ABSENT: Any = object()


def report_too_large(model: Model, report: Report) -> None:
    remedy = "give it fewer divisions" if model.shape else "simplify it to fewer triangles"
    report.error(
        model.origin,
        f"{model.source_name} is too large for the memory that is free; {remedy}, or free more memory",
        "file",
    )


class AssetLoader:
    """Serves one scene. What depends only on files and parameters goes through `cached`, and may outlive the loader.

    What depends on the scene, such as where a name leads, is remembered only by `once`.
    """

    def __init__(self, scene: Scene, report: Report, cache: AssetCache | None = None, again: bool = False) -> None:
        """If the cache's latest scene is built `again`, it gets the same files, whatever is now on the disk."""
        self.report = report
        self.files: set[Path] = set()  # those read, and the paths of those missed: a change to any matters
        self._cache = cache or AssetCache()
        self._finder = Finder(scene.folders)
        self._results = self._cache.answers = self._cache.answers if again else {}
        self._meshes: dict[tuple[str, float], MeshFile] = {}  # those read, by name and crease angle
        self._said: set[tuple[Path, Message]] = set()

    def say(self, origin: Origin, message: Message, about: str = "file") -> None:
        (self.report.warn if message.severity == "warning" else self.report.note)(origin, message.text, about)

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
            displaced, warning = self.cached(("displaced", file, field), lambda: displaced_file(file, field))
        else:
            # Divisions that are left out follow the image, so it matters which were given.
            key = ("displaced", file, field, frozenset(shape.model_fields_set))
            displaced, warning = self.cached(key, lambda: displaced_shape(shape, self._control_points(shape), field))
        if warning:
            self.report.warn(origin, warning)
        return displaced

    def _height_field(self, height_map: HeightMap, origin: Origin) -> HeightField | None:
        def read(path: Path) -> HeightField:
            brightness = self.cached("brightness", lambda: read_brightness(path), path)
            settings = height_map.height, height_map.mid_level, height_map.repeat, height_map.flip
            return self.cached(("heights", settings), lambda: HeightField(brightness, *settings), path)

        return self.open(height_map.file, origin, read)

    def _undisplaced(self, model: Model) -> MeshFile | None:
        shape, name, origin, crease_angle = model.shape, model.file, model.origin, model.crease_angle
        if isinstance(shape, Patch):
            return self.open(shape.file, shape.origin, lambda _: self._shape(shape))
        if shape is not None:
            return self._shape(shape)
        if model.mesh is not None:
            return self.cached(("arrays", model.mesh, crease_angle), partial(as_mesh_file, model.mesh, crease_angle))
        if name is None:
            return None

        if file := self._meshes.get((name, crease_angle)):
            return file

        def read(path: Path) -> MeshFile:
            file = self.once(("mesh", crease_angle, path), lambda: self._read_mesh(path, origin, crease_angle))
            return self._meshes.setdefault((name, crease_angle), file)

        def generate() -> MeshFile | None:
            return self.once(("generated", name), lambda: self._generate(name, origin))

        return self.open(name, origin, read, substitute=generate)

    def _read_mesh(self, path: Path, origin: Origin, crease_angle: float) -> MeshFile:
        fresh = _ReadContext(self, origin, path, crease_angle, Dependencies(path))
        # The cache holds the context weakly, since that holds this loader, and the loader holds the cache.
        file, reference, dependencies = self._cache.get(
            ("mesh", crease_angle, path),
            lambda: (read_mesh_file(path, fresh), weakref.ref(fresh), fresh.dependencies),
            fresh.dependencies,
            self._search,
        )
        if context := reference():  # the file may have materials still to read, whose faults are now this scene's
            context.loader, context.origin = self, origin
        if dependencies is not fresh.dependencies:  # this scene hears what the one that read the file did
            for name, folder in dependencies.links:
                self.locate(name, origin, start=folder)
            for message in dependencies.messages:
                fresh.say(message)
        return file

    def map(self, texture: Texture | None) -> TextureMap | None:
        if texture is None:
            return None
        if pattern := texture.pattern:
            key = (pattern, saturated(texture.paper), saturated(texture.ink))
            image: Image | None = self.cached(("pattern", key), lambda: Image(pattern, pattern_pixels(*key)))
        elif texture.image:
            image = self.bitmap(texture.image)
        else:
            image = self._upright_image(texture.file or "", texture.origin)
        if image and image.pixels.shape[2] < 4 and isinstance(texture, ChannelTexture) and texture.channel == "alpha":
            self.report.warn(texture.origin, f"{image.name} is opaque, so its alpha is 1 everywhere", "channel")
        return TextureMap(image, placing(texture), Sampler(anisotropy=texture.anisotropy)) if image else None

    def bitmap(self, bitmap: Bitmap) -> Image:
        return self.cached(bitmap, lambda: Image("the array", bitmap.pixels))

    def image(self, name: str, origin: Origin, about: str = "file") -> Image | None:
        """An image of colours."""
        image = self._upright_image(name, origin, about)
        if image and image.profile:
            self.report.warn(origin, image.profile_warning, about)
        return image

    def _upright_image(self, name: str, origin: Origin, about: str = "file") -> Image | None:
        return self.open(name, origin, lambda path: self._image(name, path, origin), about)

    def locate(self, name: str, origin: Origin, about: str = "file", start: Path | None = None) -> Path:
        """The file that a name means, looked for from `start` or from the scene's folder. A guess is warned of."""

        def search() -> Path:
            found = self._find(name, start)
            if found.is_guess:
                self.report.warn(origin, f'"{name}" is not at that path; using {shown(found.path)}', about)
            return found.path.resolve()

        return self.once(("path", name, start), search)

    def _find(self, name: str, start: Path | None) -> Found:
        self.files.add((start or self._finder.home) / name)
        found = self._finder.find(name, start)
        self.files.add(found.path)
        return found

    def _search(self, name: str, start: Path) -> Path | None:
        """Follows a link in a cached file again, and reports nothing."""
        try:
            return self._find(name, start).path.resolve()
        except (BadFileError, OSError):
            return None

    def cached(self, key: Hashable, make: Callable[[], T], path: Path | None = None) -> T:
        """An asset that later scenes may share. It must follow from the `key` and the file at `path` alone."""

        def fetch() -> T:
            return self._cache.get((key, path), make, Dependencies(path) if path else Dependencies(), self._search)

        return self.once((key, path), fetch)

    def once(self, key: Hashable, make: Callable[[], T]) -> T:
        """Calls `make` once for this scene. A failure is remembered too, and raised again."""
        result: T | BadFileError = self._results.get(key, _ABSENT)
        if result is _ABSENT:
            try:
                result = make()
            except BadFileError as error:
                result = error
            except OSError as error:
                result = BadFileError(f"cannot be read: {error.strerror}")
            self._results[key] = result
        if isinstance(result, BadFileError):
            raise result.with_traceback(None)
        return result

    def open(
        self,
        name: str,
        origin: Origin,
        read: Callable[[Path], T],
        about: str = "file",
        substitute: Callable[[], T | None] = lambda: None,
    ) -> T | None:
        """Finds a file and reads it, or reports why not.

        `substitute` may stand in for a missing file, or raise a BadFileError that says why it cannot.
        """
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
        from scenerender.assets.image_files import read_image

        return self.cached(_image_key(upright), lambda: read_image(name, path, origin, upright=upright), path)

    def _shape(self, shape: Shape) -> MeshFile:
        if not isinstance(shape, Patch):
            return self.cached(shape, lambda: without_materials(build_shape(shape)))
        path, points = self.locate(shape.file, shape.origin), self._control_points(shape)
        return self.cached(("patch", shape.tessellation), lambda: without_materials(build_shape(shape, points)), path)

    def _control_points(self, shape: Shape) -> Floats | None:
        if not isinstance(shape, Patch):
            return None
        path = self.locate(shape.file, shape.origin)
        heard: list[str] = []
        points, warnings = self.cached("control points", lambda: (read_control_points(path, heard.append), heard), path)
        for warning in warnings:
            self.report.warn(shape.origin, f"{shown(path)}: {warning}", "file")
        return points

    def _generate(self, name: str, origin: Origin) -> MeshFile | None:
        """What the course's generator would have written to a missing file, if the scene tells."""
        commands = self.once(("commands", origin.source), lambda: GeneratorCommands(origin.source))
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


@dataclass
class _ReadContext:
    """A mesh file's way to its linked files and to the report. It is cached with the file, and changes loader."""

    loader: AssetLoader
    origin: Origin
    path: Path
    crease_angle: float
    dependencies: Dependencies

    def find(self, name: str, beside: Path) -> Path | None:
        found = None
        try:
            found = self.loader.locate(name, self.origin, start=beside.parent)
        except BadFileError as error:
            self.warn(f"{shown(beside)}: {error}")
        self.dependencies.add_link(name, beside.parent, found)
        return found

    def image(self, name: str, beside: Path) -> Image | None:
        path = self.find(name, beside)
        if path is None:
            return None
        self.dependencies.held.add((_image_key(upright=False), path))
        try:
            return self.loader._image(name, path, self.origin, upright=False)
        except BadFileError as error:
            self.warn(f"{name} is ignored: {error}")
            return None

    def warn(self, message: str) -> None:
        self.say(Message("warning", message))

    def note(self, message: str) -> None:
        self.say(Message("note", message))

    def say(self, said: Message) -> None:
        """Gives a message once for a file, however often it is read, and always with the file's name."""
        if (self.path, said) in self.loader._said:
            return
        self.loader._said.add((self.path, said))
        self.dependencies.messages[said] = None
        message = said.text
        if _is_bare(self.path, self.origin):
            message = message.removeprefix(f"{shown(self.path)}: ").removeprefix(f"{self.path.name}: ")
            if message.startswith(f"{self.path.name} "):
                message = f"it{message.removeprefix(self.path.name)}"
        elif self.path.name not in message:
            message = f"{shown(self.path)}: {message}"
        self.loader.say(self.origin, said._replace(text=message))


def _image_key(upright: bool) -> Hashable:
    return "upright image" if upright else "stored image"


def _is_bare(path: Path, origin: Origin) -> bool:
    """A bare mesh is its own scene, so a message's location already names it."""
    return path == Path(origin.source.name).resolve()
