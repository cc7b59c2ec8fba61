"""`scenerender view`: a scene in a window."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

from typer import Argument

from scenerender.cli.default_scene import default_scene
from scenerender.cli.picture import Picture, with_picture_options

_SCENE_HELP = "An XML or TOML scene, or a bare mesh. By default scene.xml or scene.toml, or else the bundled lab5.xml."


@with_picture_options
def view(picture: Picture, scene: Annotated[Path | None, Argument(metavar="[SCENE]", help=_SCENE_HELP)] = None) -> None:
    """Open a scene in a window. Press F1 there for the keys."""
    from scenerender.viewer import show
    from scenerender.viewer.state import ViewerState

    first = scene or default_scene()
    state = ViewerState(first, picture.open(first), picture.settings, picture.time)
    # --camera names a camera of the first file, which a dropped file need not have.
    for_others = replace(picture, camera=None)
    show(state, lambda path, report: (picture if path == first else for_others).load(path, report))
