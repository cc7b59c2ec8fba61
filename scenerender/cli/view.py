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
    from scenerender.assets.cache import AssetCache
    from scenerender.scene.diagnostics import Report
    from scenerender.viewer import show
    from scenerender.viewer.state import ViewerState
    from scenerender.world.world import World

    first, cache = scene or default_scene(), AssetCache()

    def load(path: Path, report: Report) -> World | None:
        # --camera names a camera of the first file, which a dropped file need not have.
        world = (picture if path == first else replace(picture, camera=None)).load(path, report, cache=cache)
        if not report.failed:
            cache.drop_unused()
        return world

    show(ViewerState(first, picture.open(first, cache=cache), picture.settings, picture.time), load)
