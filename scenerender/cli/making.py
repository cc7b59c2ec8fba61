"""The commands that write something new: meshes, starter scenes and schemas."""

import os
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, TypeVar

from typer import Argument

from scenerender.cli.messages import tell
from scenerender.core.atomic_write import replacing, write_file
from scenerender.core.bundled import SCENES, SCHEMA_FILES, SCHEMAS
from scenerender.core.errors import BadFileError, Diagnostic, OutputError, SceneError, UsageError

if TYPE_CHECKING:
    from scenerender.scene.fields import Entity

E = TypeVar("E", bound="Entity")


def generate(
    shape: Annotated[str, Argument(metavar="SHAPE")],
    words: Annotated[list[str], Argument(metavar="ARGUMENTS... OUT")],
) -> None:
    """Write a shape as Wavefront OBJ, or a solar system as a scene.

    OUT ends in .obj or .3d. Arguments left off the end take their defaults.

    \b
    plane        length divisions
    box          length divisions [multi-textured]
    sphere       radius slices stacks
    cone         radius height slices stacks
    cylinder     radius height slices stacks [multi-textured]
    torus        majorRadius minorRadius slices sides
    patch        file tessellation
    teapot       size tessellation
    gear         majorRadius minorRadius toothHeight height teeth stacks
    mobiusStrip  radius width twists slices stacks
    kleinBottle  radius slices stacks
    solarSystem  sunScale rockyScale gasScale timeScale, then a folder as OUT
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


def new(path: Annotated[Path, Argument(metavar="PATH", help="Ends in .xml or .toml.")]) -> None:
    """Write a starter scene, and beside it the schema that editors check it with."""
    from scenerender.scene.writer import syntax_of

    syntax = syntax_of(path)
    if os.path.lexists(path):
        raise OutputError(f"{path}: error: it already exists, and is left as it is")
    name = SCHEMA_FILES["xsd" if syntax == "xml" else "json"]
    starter = (SCENES / f"starter.{syntax}").read_text(encoding="utf-8")
    write_file(path, starter.replace(f"../schemas/{name}", f"./{name}").encode())
    write_file(path.with_name(name), (SCHEMAS / name).read_bytes())
    tell(f"wrote {path} and {name}; see it with: scenerender view {path}")


def schema(kind: Annotated[str, Argument(metavar="xsd|json", help="xsd is for XML, and json for TOML.")]) -> None:
    """Print the schema of the scene format."""
    if kind.lower() not in SCHEMA_FILES:
        raise UsageError(f"{kind!r} is not one of xsd, json")
    print((SCHEMAS / SCHEMA_FILES[kind.lower()]).read_text(encoding="utf-8"), end="")
