"""The options that view, export and explain share."""

import inspect
import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from scenerender.core.choices import Safeguard, Technique, one_of
from scenerender.core.errors import UsageError

if TYPE_CHECKING:
    from scenerender.pipeline.settings import Settings
    from scenerender.scene.diagnostics import Report
    from scenerender.scene.scene import Scene
    from scenerender.world.world import World

Assets = Annotated[
    list[Path] | None,
    Option(metavar="DIR", exists=True, file_okay=False, help="A further folder to look for files in. May be repeated."),
]


@dataclass(frozen=True)
class Picture:
    time: Annotated[float, Option(metavar="T", help="Seconds into the animation.")] = 0
    size: Annotated[str | None, Option(metavar="WxH", help="Pixels, such as 1280x720.")] = None
    samples: Annotated[int | None, Option(metavar="N", min=0, help="Samples per pixel; 1 is fastest.")] = None
    shadows: Annotated[str | None, Option(metavar="TECHNIQUE", help="none, planar, volume or map.")] = None
    wireframe: Annotated[bool, Option("--wireframe", help="Draw front faces as white lines.")] = False
    axes: Annotated[bool, Option("--axes", help="Draw X red, Y green and Z blue.")] = False
    disable: Annotated[
        list[str] | None,
        Option(metavar="LIST", help="Safeguards to take out, to see what they prevent: stencil,clip,offset,caps,bias."),
    ] = None
    lod: Annotated[bool, Option(help="Simplify meshes that are small in the picture.")] = True
    assets: Assets = None

    def __post_init__(self) -> None:
        # Mistakes are refused before a large scene is loaded.
        _ = self.pixels, self.safeguards, self.technique
        if not abs(self.time) < 1e15:
            raise UsageError(f"the time must be finite, not {self.time}")

    @property
    def pixels(self) -> tuple[int, int] | None:
        if self.size is None:
            return None
        if not (sides := re.fullmatch(r"(\d{1,9})[xX](\d{1,9})", self.size.strip())):
            raise UsageError(f"--size must be a width and a height, such as 1280x720, not {self.size!r}")
        return int(sides[1]), int(sides[2])

    @property
    def safeguards(self) -> list[Safeguard]:
        return [one_of(word, Safeguard) for word in ",".join(self.disable or ()).split(",") if word]

    @property
    def technique(self) -> Technique | None:
        return None if self.shadows is None else one_of(self.shadows, Technique)

    def settings(self, scene: "Scene") -> "Settings":
        from scenerender.pipeline.settings import settings_for

        return settings_for(
            scene,
            self.pixels,
            samples=self.samples,
            shadows=self.technique,
            wireframe=self.wireframe,
            axes=self.axes,
            disable=self.safeguards,
            lod=self.lod,
        )

    def open(self, path: Path) -> "World":
        from scenerender.scene.diagnostics import reporting

        with reporting() as report:
            world = self.load(path, report)
        assert world is not None
        return world

    def load(self, path: Path, report: "Report") -> "World | None":
        from scenerender.world.loader import open_world

        width, height = self.pixels or (1, 1)
        return open_world(path, report, self.assets or (), max(width, 1) / max(height, 1), self.technique)


def with_picture_options(command: Callable[..., None]) -> Callable[..., None]:
    """Shows typer the fields of Picture in place of the command's `picture` parameter."""
    shared = inspect.signature(Picture).parameters
    own = [parameter for name, parameter in inspect.signature(command).parameters.items() if name != "picture"]

    @wraps(command)
    def run(**arguments: Any) -> None:
        command(picture=Picture(**{name: arguments.pop(name) for name in shared}), **arguments)

    run.__signature__ = inspect.Signature([*own, *shared.values()])  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in (*own, *shared.values())}
    return run
