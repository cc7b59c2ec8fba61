"""The arguments that commands share, and the picture options as flags."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from scenerender.core.errors import UsageError
from scenerender.core.options import OPTIONS, PARAMETERS, PictureOptions

if TYPE_CHECKING:
    from scenerender.pipeline.settings import Settings
    from scenerender.scene.diagnostics import Report
    from scenerender.scene.scene import Scene
    from scenerender.world.world import World

ScenePath = Annotated[Path, Argument(metavar="SCENE", help="An XML or TOML scene, or a bare mesh.")]
Assets = Annotated[
    list[Path] | None,
    Option(metavar="DIR", exists=True, file_okay=False, help="A further folder to look for files in. May be repeated."),
]


@dataclass(frozen=True)
class Picture:
    time: Annotated[float, Option(metavar="T", help="Seconds into the animation.")] = 0
    assets: Assets = None
    camera: Annotated[
        str | None, Option(metavar="NAME", help="Look through a glTF file's own camera, by its name or its number.")
    ] = None
    options: PictureOptions = field(default_factory=PictureOptions)

    def __post_init__(self) -> None:
        if not abs(self.time) < 1e15:
            raise UsageError(f"the time must be finite, not {self.time}")

    def settings(self, scene: "Scene") -> "Settings":
        from scenerender.pipeline.settings import settings_for

        return settings_for(scene, **vars(self.options))

    def open(self, path: Path) -> "World":
        from scenerender.scene.diagnostics import reporting

        with reporting() as report:
            world = self.load(path, report)
        assert world is not None
        return world

    def load(self, path: Path, report: "Report") -> "World | None":
        from scenerender.world.editing import with_camera
        from scenerender.world.file_cameras import find_camera, no_such_camera
        from scenerender.world.loader import open_world

        width, height = self.options.size or (1, 1)
        world = open_world(path, report, self.assets or (), width / height, self.options.shadows)
        if world is None or self.camera is None or report.failed:
            return world
        if chosen := find_camera(world.file_cameras, self.camera):
            return with_camera(world, chosen)
        report.error(world.scene.origin, no_such_camera("this scene", world.file_cameras, self.camera))
        return world


def _flag(parameter: inspect.Parameter) -> inspect.Parameter:
    """A picture option as typer wants it declared."""
    option, kind, default = OPTIONS[parameter.name], parameter.annotation, parameter.default
    if default == ():
        kind, default = list[str] | None, None
    elif option.parse:
        kind = str | None
    # Naming a switch that starts off keeps typer from adding its --no- form.
    names = ["--" + parameter.name.replace("_", "-")] if default is False else []
    declared = Annotated[kind, Option(*names, metavar=option.metavar, help=option.help)]  # type: ignore[valid-type]
    return parameter.replace(kind=parameter.KEYWORD_ONLY, annotation=declared, default=default)


def _value(name: str, given: Any) -> Any:
    if isinstance(given, list | tuple):
        return [word for word in ",".join(given).split(",") if word]
    parse = OPTIONS[name].parse
    return parse(given) if parse else given


def with_picture_options(command: Callable[..., None]) -> Callable[..., None]:
    """Shows typer the fields of Picture and its options in place of the command's `picture` parameter."""
    own = [parameter for name, parameter in inspect.signature(command).parameters.items() if name != "picture"]
    shared = [parameter for name, parameter in inspect.signature(Picture).parameters.items() if name != "options"]
    flags = [_flag(each) for each in PARAMETERS if command.__name__ == "export" or not OPTIONS[each.name].export_only]

    @wraps(command)
    def run(**arguments: Any) -> None:
        given = {flag.name: arguments.pop(flag.name) for flag in flags}
        options = PictureOptions(**{name: _value(name, value) for name, value in given.items() if value is not None})
        picture = Picture(**{parameter.name: arguments.pop(parameter.name) for parameter in shared}, options=options)
        command(picture=picture, **arguments)

    parameters = [*own, *shared, *flags]
    run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return run
