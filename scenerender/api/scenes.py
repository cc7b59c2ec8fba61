"""The Python API's ways to read, write and show a Scene."""

import hashlib
import io
import warnings
from collections.abc import Iterable
from contextlib import ExitStack
from pathlib import Path

from scenerender.api.arguments import checked_path
from scenerender.core.arrays import Pixels
from scenerender.core.atomic_write import replacing
from scenerender.core.choices import MESH_ENDINGS
from scenerender.core.errors import OpenGLError, SceneError, SceneWarning, warn
from scenerender.scene.bitmap import Bitmap, Pictured
from scenerender.scene.checks.meaning import check_scene
from scenerender.scene.diagnostics import Report, reporting
from scenerender.scene.editing import with_entities
from scenerender.scene.fields import Entity
from scenerender.scene.groups import Model
from scenerender.scene.loading import AnyPath, read_scene
from scenerender.scene.mesh import Mesh
from scenerender.scene.scene import Scene


def load_scene(path: AnyPath, *, assets: Iterable[AnyPath] = ()) -> Scene:
    """Reads an XML or TOML scene and those that it includes. Meshes and images are opened later, by the Renderer.

    A mesh's path gives the scene that shows it on a lit stage. `assets` are further folders to look for files in.
    Raises SceneError with every fault found.
    """
    source = checked_path(path, "load_scene's path")
    given = assets if isinstance(assets, Iterable) and not isinstance(assets, str | bytes) else [assets]
    folders = [checked_path(folder, "each of assets").absolute() for folder in given]
    if source.suffix.lower() in MESH_ENDINGS:
        return _staged(source, folders)
    with reporting() as report:
        scene = read_scene(source, report, folders)
    assert scene is not None
    return scene


def _staged(path: Path, assets: list[Path]) -> Scene:
    from scenerender.render.loading import WorldLoader

    report = Report()  # its warnings are left to the Renderer, which opens the mesh again
    world = WorldLoader(folders=assets).open(path, report)
    if world is None or report.failed:
        raise SceneError(report.diagnostics)
    return world.scene


def save_scene(scene: Scene, path: AnyPath) -> None:
    """Writes XML or TOML, by the ending, with file names that start at the new folder. A Mesh goes beside it as PLY.

    Saved onto its own file, it keeps the comments there. Raises SceneError if the scene is faulty, and OutputError if
    it cannot be written or would replace a file that it names; an older file is then unharmed.
    """
    from scenerender.assets.formats.writers import ply_bytes
    from scenerender.export.inputs import inputs_of_scene
    from scenerender.export.scene_files import (
        checked_name,
        comments_to_keep,
        names_from,
        with_comments,
        with_schema_pointer,
    )
    from scenerender.scene.io.writer import scene_text, syntax_of

    if not isinstance(scene, Scene):
        raise TypeError(f"save_scene takes a Scene and then a path, but its first argument is a {type(scene).__name__}")
    target = checked_path(path, "save_scene's path")
    syntax, report = syntax_of(target), Report()
    check_scene(scene, report, set())
    if report.failed:
        raise SceneError(report.diagnostics)
    names: dict[Mesh | Bitmap, str] = {}
    files: dict[str, bytes] = {}

    def beside(data: bytes, ending: str) -> str:
        """Named by its content, so that it never replaces a file that another scene needs."""
        name = checked_name(f"{target.stem}-{hashlib.sha256(data).hexdigest()[:12]}{ending}", target)
        files[name] = data
        return name

    def with_file(entity: Entity) -> Entity:
        if isinstance(entity, Model) and (mesh := entity.mesh):
            names[mesh] = names.get(mesh) or beside(ply_bytes(mesh), ".ply")
            return entity.model_copy(update={"mesh": None, "file": names[mesh]})
        if isinstance(entity, Pictured) and (image := entity.image):
            names[image] = names.get(image) or beside(_png_of_pixels(image.pixels), ".png")
            return entity.model_copy(update={"image": None, "file": names[image]})
        return entity

    rename = names_from(target, scene)
    text = scene_text(with_entities(scene, with_file), syntax, lambda name: name if name in files else rename(name))
    missing = {target.with_name(name): data for name, data in files.items() if not _holds(target.with_name(name), data)}
    comments, loss = comments_to_keep(scene, target)
    text = with_comments(with_schema_pointer(text, scene, target), syntax, comments)
    inputs = inputs_of_scene(scene)
    # No file takes its place until all are drafted, and the scene's own goes last.
    with ExitStack() as drafts:
        for file, data in ({target: text.encode()} | missing).items():
            drafts.enter_context(replacing(file, inputs)).write_bytes(data)
        if loss:
            warn(str(target), 0, loss)


def _holds(path: Path, data: bytes) -> bool:
    try:
        return path.is_file() and path.read_bytes() == data
    except OSError:
        return False


def png_of(scene: Scene) -> bytes | None:
    """Its picture at time 0. If there can be none, a warning says why, and the notebook shows the scene as text."""
    from scenerender.api.renderer import Renderer

    try:
        with Renderer(scene) as renderer:
            pixels = renderer.render()
    except (OpenGLError, SceneError) as error:
        warnings.warn(SceneWarning(f"the scene cannot be drawn: {error}"), stacklevel=2)
        return None
    return _png_of_pixels(pixels)


def _png_of_pixels(pixels: Pixels) -> bytes:
    from PIL import Image

    Image.fromarray(pixels).save(png := io.BytesIO(), "PNG")
    return png.getvalue()
