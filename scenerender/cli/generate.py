"""`scenerender generate`: a shape as a mesh file, or a solar system as a scene."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, TypeVar

from typer import Argument
from typer.core import TyperCommand

from scenerender.cli.messages import tell
from scenerender.core.atomic_write import Inputs, replacing
from scenerender.core.errors import BadFileError, Diagnostic, SceneError, UsageError

if TYPE_CHECKING:
    from scenerender.scene.fields import Entity

E = TypeVar("E", bound="Entity")


class GenerateCommand(TyperCommand):
    """Lists the shapes only when its own help is asked for, because their definitions are slow to import."""

    def format_epilog(self, ctx: Any, formatter: Any) -> None:
        from scenerender.scene.shapes import SHAPES
        from scenerender.solar.system import Scales

        rows = [(name, _usage(shape)) for name, shape in SHAPES.items()]
        with formatter.section("Shapes"):
            formatter.write_dl([*rows, ("solarSystem", f"{_usage(Scales)}, then a folder as OUT")])


def _usage(kind: type["Entity"]) -> str:
    from scenerender.scene.fields import camel_case
    from scenerender.scene.structure import slots

    return " ".join(
        f"[{name.replace('_', '-')}]" if slot.is_flag else camel_case(name)
        for name, slot in slots(kind).items()
        if name in _positional(kind)
    ) + "".join(f" [{name}=N]" for name in getattr(kind, "named_only", ()))


def _positional(kind: type["Entity"]) -> list[str]:
    from scenerender.scene.structure import slots

    return [name for name in slots(kind) if name not in ("type", *getattr(kind, "named_only", ()))]


def generate(
    shape: Annotated[str, Argument(metavar="SHAPE")],
    words: Annotated[list[str], Argument(metavar="ARGUMENTS... OUT")],
) -> None:
    """Write a shape as Wavefront OBJ, or a solar system as a scene.

    OUT ends in .obj or .3d. Arguments left off the end take their defaults. A file has no view to follow,
    so divisions of `auto` keep within 1/256 of the shape's radius.
    """
    from scenerender.assets.formats.patch import read_control_points
    from scenerender.assets.formats.writers import write_obj
    from scenerender.assets.meshes.shapes import build_shape
    from scenerender.scene.diagnostics import suggestion
    from scenerender.scene.fields import fold
    from scenerender.scene.shapes import SHAPES, Patch, shape_name

    *arguments, target = *words[:-1], Path(words[-1])
    if fold(shape) == "solarsystem":
        from scenerender.solar.system import Scales, write_solar_system

        tell(f"wrote {write_solar_system(_parsed(Scales, 'solarSystem', arguments), target)}")
        return
    if shape_name(shape) not in SHAPES:
        raise UsageError(f"there is no shape named {shape}{suggestion(shape, [*SHAPES, 'solarSystem'])}")
    if target.suffix.lower() not in (".obj", ".3d"):
        raise UsageError(f"the last argument is the file to write, and must end in .obj or .3d, not {target}")
    parsed = _parsed(SHAPES[shape_name(shape)], shape, arguments)
    patch = Path(parsed.file) if isinstance(parsed, Patch) else None
    try:
        mesh = build_shape(parsed, read_control_points(patch) if patch else None)
    except (BadFileError, OSError) as error:
        message = f"cannot be read: {error.strerror}" if isinstance(error, OSError) else str(error)
        raise SceneError([Diagnostic("error", arguments[0], getattr(error, "line", 0), message)]) from None
    with replacing(target, Inputs([patch] if patch else [])) as draft, draft.open("w", encoding="ascii") as file:
        write_obj(mesh, file)


def _parsed(kind: type[E], name: str, arguments: list[str]) -> E:
    from scenerender.scene.diagnostics import Origin, Report, Source
    from scenerender.scene.fields import camel_case, fold
    from scenerender.scene.io.validation import validate

    fields, named_only = _positional(kind), getattr(kind, "named_only", ())
    pairs = {word: word.partition("=") for word in arguments if "=" in word and named_only}
    named = {fold(key): value for key, _, value in pairs.values()}
    if unknown := [key for key in named if key not in named_only]:
        raise UsageError(f"{name} takes {', '.join(named_only)} by name, and not {unknown[0]}")
    arguments = [word for word in arguments if word not in pairs]
    if len(arguments) > len(fields):
        raise UsageError(f"{name} takes {' '.join(map(camel_case, fields))}")
    # A flag is given by its name, as in `box 2 3 multi-textured`.
    given = {field: fold(word) == fold(field) or word for field, word in zip(fields, arguments, strict=False)}
    report, origin = Report(), Origin(Source(name), 0, {field: camel_case(field) for field in (*fields, *named)})
    parsed, _ = validate(kind, {"origin": origin, **given, **named}, report)
    if parsed is None or report.failed:
        raise UsageError("; ".join(diagnostic.message for diagnostic in report.diagnostics))
    return parsed
