"""The arguments that commands share, and the picture options as flags."""

import inspect
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from scenerender.cli.messages import tell
from scenerender.core.choices import Technique
from scenerender.core.errors import UsageError
from scenerender.core.options import OPTIONS, PARAMETERS, STAGE_OPTIONS, STAGE_PARAMETERS, PictureOptions, StageOptions

if TYPE_CHECKING:
    from scenerender.assets.cache import AssetCache
    from scenerender.frame.settings import Settings
    from scenerender.render.loading import Variation, WorldLoader
    from scenerender.scene.diagnostics import Report
    from scenerender.scene.scene import Scene
    from scenerender.world.world import World

ScenePath = Annotated[Path, Argument(metavar="SCENE", help="An XML or TOML scene, or a bare mesh.")]
Assets = Annotated[
    list[Path] | None,
    Option(metavar="DIR", exists=True, file_okay=False, help="A further folder to look for files in. May be repeated."),
]

_DECLARED = OPTIONS | STAGE_OPTIONS
# What a stage keeps when it is written as a scene.
_CONVERTED = {"assets", "assignments", "size", "background", *STAGE_OPTIONS}


@dataclass(frozen=True)
class Picture:
    time: Annotated[float, Option(metavar="T", help="Seconds into the animation.")] = 0
    assets: Assets = None
    camera: Annotated[
        str | None, Option(metavar="NAME", help="Look through a glTF file's own camera, by its name or its number.")
    ] = None
    assignments: Annotated[
        list[str] | None,
        Option("--set", metavar="KEY=VALUE", help="Change any field, such as shading.exposure=2. May be repeated."),
    ] = None
    options: PictureOptions = field(default_factory=PictureOptions)
    stage: StageOptions = field(default_factory=StageOptions)

    def __post_init__(self) -> None:
        if not abs(self.time) < 1e15:
            raise UsageError(f"the time must be finite, not {self.time}")

    def settings(self, scene: "Scene") -> "Settings":
        from scenerender.frame.settings import settings_for

        return settings_for(scene, self.options)

    def open(self, path: Path, compared: Iterable[Technique] = (), cache: "AssetCache | None" = None) -> "World":
        from scenerender.scene.diagnostics import reporting

        with reporting(tell) as report:
            world = self.load(path, report, compared, cache)
        assert world is not None
        return world

    def load(
        self, path: Path, report: "Report", compared: Iterable[Technique] = (), cache: "AssetCache | None" = None
    ) -> "World | None":
        """`compared` are the techniques that it will be drawn with, if not just one."""
        ignored = "--{} is for a bare mesh, so it is ignored for this scene"
        return self._through_camera(self._loader(compared, cache).open(path, report, ignored), report)

    def variations(self, path: Path, assignments: Iterable[str]) -> list["Variation"]:
        """The scene under each further KEY=VALUE. They share their meshes and images."""
        from scenerender.scene.diagnostics import reporting

        loader, variations = self._loader(), []
        for text in assignments:
            variation = loader.variation(path, text)
            with reporting() as report:
                variations.append(
                    variation._replace(world=self._through_camera(variation.world, report) or variation.world)
                )
        return variations

    def _loader(self, compared: Iterable[Technique] = (), cache: "AssetCache | None" = None) -> "WorldLoader":
        from scenerender.assets.cache import AssetCache
        from scenerender.render.loading import WorldLoader
        from scenerender.scene.assignments import Assignment

        assignments = [Assignment.parse(text) for text in self.assignments or ()]
        return WorldLoader(self.options, self.stage, self.assets or (), compared, cache or AssetCache(), assignments)

    def _through_camera(self, world: "World | None", report: "Report") -> "World | None":
        if world is None or self.camera is None or report.failed:
            return world
        rig = world.landmarks.rig_of_file(self.camera, world.geometry, report)
        return replace(world, camera=rig, is_staged=False) if rig else world


def _flag(parameter: inspect.Parameter) -> inspect.Parameter:
    """A picture option as typer wants it declared."""
    option, kind, default = _DECLARED[parameter.name], parameter.annotation, parameter.default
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
    parse = _DECLARED[name].parse
    return parse(given) if parse else given


def _takes(command: str, name: str) -> bool:
    if command == "convert":
        return name in _CONVERTED
    return command == "export" or not (name in OPTIONS and OPTIONS[name].export_only)


def with_picture_options(command: Callable[..., None]) -> Callable[..., None]:
    """Shows typer the fields of Picture and its options in place of the command's `picture` parameter."""
    own = [parameter for name, parameter in inspect.signature(command).parameters.items() if name != "picture"]
    shared = [each for name, each in inspect.signature(Picture).parameters.items() if name not in ("options", "stage")]
    flags = [
        each for each in (*shared, *map(_flag, PARAMETERS + STAGE_PARAMETERS)) if _takes(command.__name__, each.name)
    ]

    @wraps(command)
    def run(*positional: Any, **arguments: Any) -> None:
        given = {flag.name: value for flag in flags if (value := arguments.pop(flag.name, None)) is not None}
        options, stage = (
            {name: _value(name, given.pop(name)) for name in declared if name in given}
            for declared in (OPTIONS, STAGE_OPTIONS)
        )
        stage["turntable"] = arguments.get("turntable", False)  # the command's own flag, which the stage is framed for
        picture = Picture(**given, options=PictureOptions(**options), stage=StageOptions(**stage))
        command(*positional, picture=picture, **arguments)

    parameters = [*own, *flags]
    run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return run
