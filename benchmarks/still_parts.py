"""The parts that time a first picture, or less."""

import sys
import tempfile
from pathlib import Path
from xml.sax.saxutils import quoteattr

from timing import Command, RunError, in_turn, measure, show
from workspace import LAB5, SCENES, Workspace, has_peer, ours, script


def meshes(space: Workspace) -> None:
    raced, failures = has_peer("f3d"), []
    in_turn(1, _pictures(space, space.scene("turntable").with_name("sphere.obj"), raced))  # fills the caches
    for mesh in space.meshes():
        try:
            _time_mesh(space, mesh, raced and not mesh.suffix.startswith(".usd"))  # which F3D's wheel cannot read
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
    for kind in ("plain", "staged"):
        work, cost = f"{mesh.name}, {kind}", costs[kind]
        if raced:
            show(f"{work}: time over F3D's", cost.seconds, costs["peer"].seconds)
        if raced and kind == "plain":
            show(f"{work}: memory over F3D's", cost.megabytes, costs["peer"].megabytes, "MB")
        show(f"{work}: time over `--no-lod`", cost.seconds, costs[f"{kind}, whole"].seconds)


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
        show("First turntable PNG: time over MuJoCo's", seconds["picture"], seconds["peer"])
    show("First turntable PNG: time over `--no-lod`", seconds["picture"], seconds["whole"])
    show("`--help`: time over importing typer", seconds["help"], seconds["typer"])
    show("`validate` of lab5: time over importing typer", seconds["validate"], seconds["typer"])


def shaders(space: Workspace) -> None:
    """A small picture, so that compiling is much of the work. Only Mesa's cache can be emptied this way."""
    for scene in sorted(SCENES.glob("*.*ml")):
        with tempfile.TemporaryDirectory() as cache:
            command = space.export(scene, 1, "--refine", "16", "--size", "400x300")
            cold, warm = (measure(command._replace(environment={"MESA_SHADER_CACHE_DIR": cache})) for _ in range(2))
        show(f"{scene.name}, refined: time with an empty shader cache over a warm one", cold.seconds, warm.seconds)
