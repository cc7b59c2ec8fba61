"""`scenerender convert`: XML to TOML, and back."""

from pathlib import Path
from typing import Annotated

from typer import Argument

from scenerender.cli.picture import Assets
from scenerender.core.errors import UsageError


def convert(
    source: Annotated[Path, Argument(metavar="IN", help="An XML or TOML scene.")],
    target: Annotated[Path, Argument(metavar="OUT", help="Ends in .xml or .toml.")],
    assets: Assets = None,
) -> None:
    """Turn XML into TOML, or back. Comments are not carried over."""
    from scenerender.assets.relocation import renamer
    from scenerender.core.atomic_write import write_file
    from scenerender.scene.loader import load_scene
    from scenerender.scene.writer import scene_text, syntax_of

    syntax = syntax_of(target)
    if source.exists() and target.exists() and source.samefile(target):
        raise UsageError("OUT is IN, whose comments would be lost; name another file")
    scene = load_scene(source, assets=assets or ())
    write_file(target, scene_text(scene, syntax, renamer(scene.folders, target.parent)).encode())
