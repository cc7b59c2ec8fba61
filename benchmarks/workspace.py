"""What the parts of the benchmark share: how long to run, the files to draw, and the commands that draw them."""

import sys
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path

from timing import Command, measure

from scenerender.core.choices import MESH_ENDINGS

HERE = Path(__file__).resolve().parent
SCENES = HERE.parent / "scenes"
LAB5 = SCENES / "lab5.xml"


@dataclass(frozen=True)
class Effort:
    rounds: int = 5  # runs of each command
    frames: int = 120  # of a clip
    slow_frames: int = 120  # of MuJoCo's swarm, and of the shorter clip whose memory is measured
    bodies: int = 4000  # in the swarm
    detail: float = 1  # the meshes' share of their triangles and parts

    @property
    def short_rounds(self) -> int:
        """For commands that take about a second."""
        return 5 * self.rounds

    def __str__(self) -> str:
        return (
            f"Runs of each command: {self.rounds}, or {self.short_rounds} for start-up times. Clips have {self.frames} "
            f"frames, and the slowest {self.slow_frames}. The swarm has {self.bodies:,} bodies. "
            f"Generated meshes are at {100 * self.detail:g}% of their full size."
        )


def ours(*arguments: object) -> Command:
    return Command([Path(sys.executable).with_name("scenerender"), *arguments])


def script(name: str, *arguments: object) -> Command:
    return Command([sys.executable, HERE / name, *arguments])


def has_peer(module: str) -> bool:
    if not (found := find_spec(module) is not None):
        print(f"{module} is not installed, so its rows are left out: pip install '.[bench]'", file=sys.stderr)
    return found


@dataclass(frozen=True)
class Workspace:
    folder: Path
    effort: Effort
    mesh_folder: Path | None = None  # in place of the generated meshes

    def scene(self, name: str, times_the_bodies: int = 1) -> Path:
        bodies = self.effort.bodies * times_the_bodies
        path = self.folder / str(bodies) / f"{name}.xml"
        if not path.exists():
            measure(script("scenes.py", path.parent, bodies))
        return path

    def meshes(self) -> list[Path]:
        folder = self.mesh_folder or self.folder / "meshes"
        if not self.mesh_folder and not folder.exists():
            measure(script("meshes.py", folder, self.effort.detail))
            if has_peer("pxr") and has_peer("cascadio"):
                measure(script("large_cad.py", folder, self.effort.detail))
        return sorted(path for path in folder.resolve().iterdir() if path.suffix in MESH_ENDINGS)

    def release(self, commit: str) -> dict[str, str]:
        """The environment in which a command runs that release, taken from git."""
        folder = self.folder / commit
        folder.mkdir(exist_ok=True)
        measure(Command(["git", "-C", HERE.parent, "archive", "--output", folder / "source.tar", commit]))
        measure(Command(["tar", "-xf", folder / "source.tar", "-C", folder]))
        return {"PYTHONPATH": str(folder)}

    def output(self, frames: int) -> Path:
        return self.folder / ("out.mp4" if frames > 1 else "out.png")

    def export(self, scene: Path, frames: int, *flags: str) -> Command:
        return ours("export", scene, self.output(frames), "--frames", frames, *flags)

    def mujoco(self, scene: Path, frames: int) -> Command:
        model = scene.with_name(f"{scene.stem}-mujoco.xml")
        if not model.exists():
            measure(script("mujoco_model.py", scene, self.effort.frames))
        return script("mujoco_peer.py", model, frames, self.output(frames))
