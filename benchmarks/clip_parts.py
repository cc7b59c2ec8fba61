"""The parts that time whole clips."""

from timing import Command, in_turn, measure, show
from workspace import LAB5, Workspace, has_peer

RELEASE = "fff06e3"


def turntable(space: Workspace) -> None:
    scene, frames, raced = space.scene("turntable"), space.effort.frames, has_peer("mujoco")

    def commands(count: int) -> dict[str, Command]:
        return {
            **({"peer": space.mujoco(scene, count)} if raced else {}),
            "map": space.export(scene, count),
            "volume": space.export(scene, count, "--shadows", "volume"),
            "whole": space.export(scene, count, "--no-lod"),
        }

    in_turn(1, commands(2))  # fills the caches of bytecode and compiled shaders
    seconds = {name: cost.seconds for name, cost in in_turn(space.effort.rounds, commands(frames)).items()}
    if raced:
        show("Turntable to MP4: speed over MuJoCo's", seconds["map"], seconds["peer"], speed=True)
    show("Turntable to MP4: time with volumes over maps", seconds["volume"], seconds["map"])
    show("Turntable to MP4: time over `--no-lod`", seconds["map"], seconds["whole"])


def lab5(space: Workspace) -> None:
    release = space.release(RELEASE)

    def commands(count: int) -> dict[str, Command]:
        return {
            "release": space.export(LAB5, count)._replace(environment=release),
            "ours": space.export(LAB5, count),
            "whole": space.export(LAB5, count, "--no-lod"),
        }

    in_turn(1, commands(2))
    released, ours, whole = (c.seconds for c in in_turn(space.effort.rounds, commands(space.effort.frames)).values())
    show(f"lab5 to MP4: speed over release {RELEASE}", ours, released, speed=True)
    show("lab5 to MP4: time over `--no-lod`", ours, whole)


def swarm(space: Workspace) -> None:
    """One run, since MuJoCo takes minutes. If it draws fewer frames, its time is extended along a straight line."""
    if not has_peer("mujoco"):
        return
    scene, frames, drawn = space.scene("swarm"), space.effort.frames, space.effort.slow_frames
    in_turn(1, {"ours": space.export(scene, 2), "peer": space.mujoco(scene, 2)})
    ours, peer = measure(space.export(scene, frames)), measure(space.mujoco(scene, drawn))
    seconds, work = peer.seconds, "Swarm to MP4: speed over MuJoCo's"
    if drawn < frames:
        seconds += (seconds - measure(space.mujoco(scene, 2)).seconds) / (drawn - 2) * (frames - drawn)
        work += f", estimated from its 2 and {drawn} frames"
    show(work, ours.seconds, seconds, speed=True)
    show("Swarm to MP4: memory over MuJoCo's", ours.megabytes, peer.megabytes, "MB")


def techniques(space: Workspace) -> None:
    scene, names = space.scene("turntable"), ("none", "planar", "volume", "map")
    costs = in_turn(space.effort.rounds, {n: space.export(scene, space.effort.frames, "--shadows", n) for n in names})
    for name in names[1:]:
        show(f"Turntable to MP4: time with `{name}` shadows over none", costs[name].seconds, costs["none"].seconds)
