"""A Renderer's arguments. Their types are checked here, and their ranges where the command line's are."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from scenerender.core.errors import UsageError
from scenerender.core.options import PictureOptions, StageOptions
from scenerender.frame.buffers import BUFFERS, buffer_name
from scenerender.scene.mesh import Mesh
from scenerender.scene.scene import Scene

Subject = Scene | str | os.PathLike[str]


@dataclass(frozen=True)
class _First:
    scene: Subject


@dataclass(frozen=True)
class Arguments(StageOptions, PictureOptions, _First):
    """The scene, and then the options: a dataclass takes the fields of its last base first."""

    def __post_init__(self) -> None:
        if self.size is not None:
            object.__setattr__(self, "size", _pair(self.size))
        require_numbers(
            optional=True, samples=self.samples, refine=self.refine, exposure=self.exposure, until=self.until
        )
        for name in ("shadows", "floor", "up", "renderer"):
            if (word := getattr(self, name)) and not isinstance(word, str):
                raise TypeError(f"{name} must be a word, not {word!r}")
        for name in ("disable", "show"):
            if (words := getattr(self, name)) is not None and not isinstance(words, Iterable):
                raise TypeError(f"{name} must be a word or a list of words, not {words!r}")
        PictureOptions.__post_init__(self)
        StageOptions.__post_init__(self)


def checked_subject(subject: object) -> Scene | Path:
    if isinstance(subject, Scene):
        return subject
    if isinstance(subject, str | os.PathLike):
        return Path(subject)
    advice = "; Scene.model_validate(table) makes a Scene of a table" if isinstance(subject, Mapping) else ""
    if isinstance(subject, Mesh):
        advice = '; Scene(models=[{"mesh": mesh}]) makes a Scene of a Mesh'
    raise TypeError(f"scene must be a Scene, or the path of a scene or a mesh, not {type(subject).__name__}{advice}")


def checked_path(given: object, what: str) -> Path:
    if not isinstance(given, str | os.PathLike):
        raise TypeError(f"{what} must be a str or a Path, not a {type(given).__name__}")
    return Path(given)


def checked_buffer(buffer: object) -> str:
    choices = ", ".join(BUFFERS)
    if not isinstance(buffer, str):
        raise TypeError(f"buffer must be one of {choices}, not {buffer!r}")
    try:
        return buffer_name(buffer)
    except UsageError:
        raise UsageError(f"buffer {buffer!r} is not one of {choices}") from None


def require_numbers(*, optional: bool = False, **given: object) -> None:
    for name, value in given.items():
        if not (_is_number(value) or (optional and value is None)):
            raise TypeError(f"{name} must be a number, not {value!r:.80}")


def _is_number(value: object) -> bool:
    return hasattr(value, "__float__") and not isinstance(value, str) and getattr(value, "size", 1) == 1


def _pair(size: Any) -> tuple[Any, ...]:
    message = f"size must be two sides, a width and a height such as (640, 480), not {size!r:.80}"
    if not isinstance(size, Iterable) or not all(map(_is_number, sides := tuple(size))):
        raise TypeError(message)
    if len(sides) != 2:
        raise UsageError(message)
    return sides
