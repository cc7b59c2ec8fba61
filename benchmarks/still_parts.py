"""The parts that time a first picture, or less."""

import sys
from pathlib import Path
from xml.sax.saxutils import quoteattr

from timing import Command, RunError, in_turn, show
from workspace import LAB5, Workspace, has_peer, ours, script


def meshes(space: Workspace) -> None:
    raced, failures = has_peer("f3d"), []
    in_turn(1, _pictures(space, space.scene("turntable").with_name("sphere.obj"), raced))  # fills the caches
    for mesh in space.meshes():
        try:
            _time_mesh(space, mesh, raced)
        except RunError as error:
            failures.append(str(error))
    if failures:
        raise RunError("\n".join(failures))


def _pictures(space: Workspace, mesh: Path, raced: bool) -> dict[str, Command]:
    plain, size = space.folder / "plain.xml", ("--size", "800x600")
    plain.write_text(f'<world><window samples="1"/><model file={quoteattr(str(mesh))}/></world>', "utf-8")
    return {
        **({"peer": script("f3d_peer.py", mesh, space.output(1))} if raced else {}),
        "plain": space.export(plain, 1, *size),
        "plain, whole": space.export(plain, 1, *size, "--no-lod"),
        "staged": space.export(mesh, 1, *size, "--floor", "mirror"),
        "staged, whole": space.export(mesh, 1, *size, "--floor", "mirror", "--no-lod"),
    }


def _time_mesh(space: Workspace, mesh: Path, raced: bool) -> None:
    costs = in_turn(space.effort.rounds, _pictures(space, mesh, raced))
    for kind, target in (("plain", "1.25 or less"), ("staged", "3 or less")):
        work, cost = f"{mesh.name}, {kind}", costs[kind]
        if raced:
            show(f"{work}: time over F3D's", cost.seconds, costs["peer"].seconds, target)
        if raced and kind == "plain":
            show(f"{work}: memory over F3D's", cost.megabytes, costs["peer"].megabytes, "under 700 MB", "MB")
        show(f"{work}: time over `--no-lod`", cost.seconds, costs[f"{kind}, whole"].seconds, "1.1 or less")


def startup(space: Workspace) -> None:
    scene, raced = space.scene("turntable"), has_peer("mujoco")
    commands = {
        **({"peer": space.mujoco(scene, 1)} if raced else {}),
        "picture": space.export(scene, 1),
        "whole": space.export(scene, 1, "--no-lod"),
        "help": ours("--help"),
        "validate": ours("validate", LAB5),
        "typer": Command([sys.executable, "-c", "import typer"]),
    }
    in_turn(1, commands)
    seconds = {name: cost.seconds for name, cost in in_turn(space.effort.short_rounds, commands).items()}
    if raced:
        show("First turntable PNG: time over MuJoCo's", seconds["picture"], seconds["peer"], "1.3 or less")
    show("First turntable PNG: time over `--no-lod`", seconds["picture"], seconds["whole"], "1.1 or less")
    show("`--help`: time over importing typer", seconds["help"], seconds["typer"], "3 or less")
    show("`validate` of lab5: time over importing typer", seconds["validate"], seconds["typer"], "6 or less")
