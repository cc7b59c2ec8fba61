"""The commands that read a scene without drawing it."""

import json
from dataclasses import replace
from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from scenerender.cli.drawing import ScenePath
from scenerender.cli.messages import BAD_INPUT, tell
from scenerender.cli.picture import Assets, Picture
from scenerender.core.errors import UsageError


def info(
    scene: ScenePath, as_json: Annotated[bool, Option("--json", help="Print JSON.")] = False, assets: Assets = None
) -> None:
    """Count what a scene holds."""
    world = Picture(assets=assets).open(scene)
    declared = world.scene
    facts = {
        "models": len(world.models),
        "triangles": int(world.instances.triangles.sum()),
        "meshes": len({chain.mesh for chain in world.instances.lods}),
        "lights": len(world.lights),
        "mirrors": sum(model.reflector is not None for model in world.models),
        "shadows": declared.shadows.technique,
        "size": f"{declared.window.width}x{declared.window.height}",
        "animated": bool(world.nodes.periods),
        "loop_seconds": world.nodes.loop,
    }
    rows = (f"{name:<13}{value}" for name, value in facts.items() if value is not None)
    print(json.dumps(facts, indent=2) if as_json else "\n".join(rows))


def validate(
    scenes: Annotated[list[Path], Argument(metavar="SCENE...", help="XML or TOML scenes.")],
    strict: Annotated[bool, Option("--strict", help="Treat warnings as errors.")] = False,
    assets: Assets = None,
) -> None:
    """Report every fault in scenes and the files they name."""
    from scenerender.scene.diagnostics import Report
    from scenerender.world.loader import open_world

    failed = False
    for path in scenes:
        report = Report()
        open_world(path, report, assets or ())
        for diagnostic in report.diagnostics:
            tell(replace(diagnostic, severity="error") if strict else diagnostic)
        if report.failed or (strict and report.diagnostics):
            failed = True
        else:
            print(f"{path}: ok")
    if failed:
        raise Exit(BAD_INPUT)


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
