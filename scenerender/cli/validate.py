"""`scenerender validate`: the faults in scenes."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from scenerender.cli.folders import with_folders_listed
from scenerender.cli.messages import BAD_INPUT, tell
from scenerender.cli.picture import Assets


def validate(
    scenes: Annotated[list[Path], Argument(metavar="SCENE...", help="XML or TOML scenes, meshes, or folders of them.")],
    strict: Annotated[bool, Option("--strict", help="Treat warnings as errors.")] = False,
    assets: Assets = None,
) -> None:
    """Report every fault in scenes and the files they name."""
    from scenerender.core.memory import without_collection
    from scenerender.render.loading import WorldLoader
    from scenerender.scene.diagnostics import Report

    failed = False
    for path in with_folders_listed(scenes):
        report = Report()
        with without_collection():  # the World is dropped first, which leaves the collector little to walk
            WorldLoader(folders=assets or ()).open(path, report)
        found = [
            replace(each, severity="error") if strict and each.severity == "warning" else each
            for each in report.diagnostics
        ]
        for diagnostic in found:
            tell(diagnostic)
        if any(diagnostic.severity == "error" for diagnostic in found):
            failed = True
        else:
            print(f"{path}: ok")
    if failed:
        raise Exit(BAD_INPUT)
