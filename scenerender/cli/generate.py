"""`scenerender generate`: a shape as a mesh file, or a solar system as a scene."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, TypeVar

from typer import Argument
from typer.core import TyperCommand

from scenerender.cli.messages import tell
from scenerender.core.atomic_write import replacing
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
        if name != "type"
    )


def generate(
    shape: Annotated[str, Argument(metavar="SHAPE")],
    words: Annotated[list[str], Argument(metavar="ARGUMENTS... OUT")],
) -> None:
    """Write a shape as Wavefront OBJ, or a solar system as a scene.

    OUT ends in .obj or .3d. Arguments left off the end take their defaults.
    """
    from scenerender.assets.formats.obj import write_obj
    from scenerender.assets.formats.patch import read_patches
    from scenerender.assets.shapes import build_shape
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
    try:
        mesh = (
            read_patches(Path(parsed.file), parsed.tessellation) if isinstance(parsed, Patch) else build_shape(parsed)
        )
    except (BadFileError, OSError) as error:
        message = f"cannot be read: {error.strerror}" if isinstance(error, OSError) else str(error)
        raise SceneError([Diagnostic("error", arguments[0], getattr(error, "line", 0), message)]) from None
    with replacing(target) as draft, draft.open("w", encoding="ascii") as file:
        write_obj(mesh, file)


def _parsed(kind: type[E], name: str, arguments: list[str]) -> E:
    from scenerender.scene.diagnostics import Origin, Report, Source
    from scenerender.scene.fields import camel_case, fold
    from scenerender.scene.structure import slots
    from scenerender.scene.validation import validate

    fields = [field for field in slots(kind) if field != "type"]
    if len(arguments) > len(fields):
        raise UsageError(f"{name} takes {' '.join(map(camel_case, fields))}")
    # A flag is given by its name, as in `box 2 3 multi-textured`.
    given = {field: fold(word) == fold(field) or word for field, word in zip(fields, arguments, strict=False)}
    report, origin = Report(), Origin(Source(name), 0, {field: camel_case(field) for field in fields})
    parsed, _ = validate(kind, {"origin": origin, **given}, report)
    if parsed is None or report.failed:
        raise UsageError("; ".join(diagnostic.message for diagnostic in report.diagnostics))
    return parsed
