"""Lists what the package offers to programs, using only what any release has."""

import inspect
import json
from pathlib import Path
from typing import get_args

from processes import finished_here
from pydantic import BaseModel
from typer.main import get_command

from scenerender import Pick, Renderer, Scene, load_scene
from scenerender.cli import app

SCENES = Path(__file__).resolve().parents[2] / "scenes"


def arguments():
    """Each with its place if it may be given by position, and its default."""
    methods = [getattr(Renderer, name) for name in ("open", "close", "render", "frames", "export", "pick")]
    for function in (load_scene, Pick, Renderer, *methods):
        for place, (name, parameter) in enumerate(inspect.signature(function).parameters.items()):
            position = "" if parameter.kind is parameter.KEYWORD_ONLY else f" at {place}"
            default = "" if parameter.default is parameter.empty else f" = {parameter.default!r}"
            yield f"{function.__qualname__} {name}{position}{default}"


def _models(annotation):
    if inspect.isclass(annotation) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from _models(argument)


def scene_fields(model=Scene, path="scene", within=()):
    for name, field in model.model_fields.items():
        if not field.exclude:
            yield f"{path}.{name}"
            for inner in set(_models(field.annotation)) - {model, *within}:
                kind = f"[{inner.model_fields['type'].default}]" if name == "shape" else ""
                yield from scene_fields(inner, f"{path}.{name}{kind}", (model, *within))


def flags():
    program = get_command(app)
    for name, command in {"scenerender": program, **program.commands}.items():
        yield name
        for parameter in command.params:
            yield from (f"{name} {flag}" for flag in parameter.opts + parameter.secondary_opts if flag[0] == "-")


def _keys(value, path):
    if isinstance(value, dict):
        for key, inner in value.items():
            yield f"{path}.{key}"
            yield from _keys(inner, f"{path}.{key}")
    elif isinstance(value, list):
        for inner in value:
            yield from _keys(inner, path)


def json_keys():
    for name, *more in [["info"], *(["explain", "--shadows", kind] for kind in ("planar", "volume", "map"))]:
        done = finished_here("scenerender", [name, str(SCENES / "lab5.xml"), "--json", *more])
        yield from _keys(json.loads(done.stdout), name)


PARTS = {part.__name__: part for part in (arguments, scene_fields, flags, json_keys)}
