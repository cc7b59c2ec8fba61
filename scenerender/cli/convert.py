"""`scenerender convert`: XML to TOML and back, and a mesh to a scene."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument

from scenerender.cli.messages import tell
from scenerender.cli.picture import Picture, with_picture_options
from scenerender.core.choices import MESH_ENDINGS
from scenerender.core.errors import UsageError

if TYPE_CHECKING:
    from scenerender.scene.io.comments.layout import Comment
    from scenerender.scene.scene import Scene


@with_picture_options
def convert(
    source: Annotated[Path, Argument(metavar="IN", help="An XML or TOML scene, an included group, or a mesh.")],
    target: Annotated[Path, Argument(metavar="OUT", help="Ends in .xml or .toml.")],
    picture: Picture,
) -> None:
    """Turn XML into TOML, or back, comments and all. Given a mesh, write its stage as a scene to start from."""
    from scenerender.core.atomic_write import Inputs, write_file
    from scenerender.export.inputs import inputs_of_scene
    from scenerender.export.scene_files import checked_name, names_from, with_comments
    from scenerender.scene.io.writer import scene_text, syntax_of

    syntax = syntax_of(target)
    if target in Inputs([source]):
        raise UsageError("OUT is IN, whose layout would be lost; name another file")
    is_mesh = source.suffix.lower() in MESH_ENDINGS
    if not is_mesh and picture != Picture(assets=picture.assets):
        raise UsageError("a scene is converted as it is written; only a bare mesh takes options other than --assets")
    if is_mesh:
        checked_name(source.name, target)
    scene, comments = _staged(source, picture) if is_mesh else _written(source, picture.assets or ())
    rename = names_from(target, scene)
    comments[:1] = [_schema_renamed(comment, rename) for comment in comments[:1]]
    text = with_comments(scene_text(scene, syntax, rename), syntax, comments)
    write_file(target, text.encode(), inputs_of_scene(scene))


def _written(path: Path, assets: Iterable[Path]) -> tuple["Scene", list["Comment"]]:
    from scenerender.export.scene_files import comments_of
    from scenerender.scene.diagnostics import reporting
    from scenerender.scene.loading import read_scene

    with reporting(tell) as report:
        scene = _lone_group(path, assets) or read_scene(path, report, assets)
    assert scene is not None
    return scene, comments_of(scene)


def _lone_group(path: Path, assets: Iterable[Path]) -> "Scene | None":
    """A file made to be included, as a scene that holds its group. It may use names that only its includer knows."""
    from scenerender.scene.diagnostics import Report, reporting
    from scenerender.scene.io.reading import read_table
    from scenerender.scene.io.validation import validate
    from scenerender.scene.scene import Scene

    if not path.is_file():  # a pipe can be read only once
        return None
    table = read_table(path, Report(), is_included=True)
    if table is None or table.keys() != {"origin", "groups"} or table == read_table(path, Report()):
        return None
    with reporting() as report:
        read_table(path, report, is_included=True)
        folders = tuple(folder.absolute() for folder in (path.parent, *assets))
        scene, _ = validate(Scene, table | {"folders": folders}, report)
    return scene


def _staged(path: Path, picture: Picture) -> tuple["Scene", list["Comment"]]:
    from scenerender.scene.rendering import Window
    from scenerender.stage.editable import rounded, stage_comments

    scene = picture.open(path).scene
    if color := picture.options.background:
        scene = scene.model_copy(update={"background": tuple(map(float, color))})
    if size := picture.options.size:
        scene = scene.model_copy(update={"window": Window(width=size[0], height=size[1])})
    scene = rounded(scene)
    return scene, list(stage_comments(scene, path.name))


def _schema_renamed(comment: "Comment", rename: Callable[[str], str]) -> "Comment":
    """TOML names its schema in a comment, by a path that starts at the scene's folder."""
    from scenerender.scene.io.comments.toml_comments import SCHEMA_DIRECTIVE

    name = comment.text.removeprefix(SCHEMA_DIRECTIVE)
    if name == comment.text or "://" in name or "\n" in name:
        return comment
    return replace(comment, text=SCHEMA_DIRECTIVE + rename(name.strip()))
