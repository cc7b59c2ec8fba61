"""The mark that makes a field of scene/materials.py a material parameter.

From that one declaration follow the parameter's key, its field of a LoadedMaterial, its column of the material table,
its member of GLSL's `Material`, and its texture map's sampler.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

from scenerender.core.color import to_linear, to_srgb
from scenerender.shading.models import ShadingModel


class Map(NamedTuple):
    """A texture that multiplies a parameter. A scene's field `<name>_map` fills it, and GLSL samples `<name>_map`."""

    rank: int = 100  # where a shader has no room for every map, the highest ranks are left out
    name: str = ""  # if not the parameter's
    channel: int = 0  # that a scene's image is read from, unless it says


@dataclass(frozen=True)
class Parameter:
    only: ShadingModel | None = None  # the one shading model that reads it
    map: Map | None = None
    switch: str = ""  # a GLSL constant that is 1 for a material in which this is ever above zero
    is_linear: bool = False  # a colour that is kept as linear light, though scenes write it in sRGB
    in_shader: bool = True  # false if the shading model folds it into other members
    name: str = ""  # if not the field's
    # These are taken from the field.
    field: str = ""  # empty if no scene can set it
    default: Any = None

    def declared_as(self, field: str, default: Any, *, in_scenes: bool) -> Self:
        name = self.name or field
        texture = self.map and self.map._replace(name=self.map.name or name)
        parameter = replace(self, name=name, map=texture, field=field if in_scenes else "", default=default)
        return replace(parameter, default=parameter.loaded(default)) if in_scenes else parameter

    @property
    def is_color(self) -> bool:
        return isinstance(self.default, tuple)

    def is_read_by(self, shading: ShadingModel) -> bool:
        return self.only in (None, shading)

    def loaded(self, written: Any) -> Any:
        """A scene's value as a LoadedMaterial holds it."""
        if not self.is_color:
            return written
        if self.is_linear:
            return tuple(to_linear([min(channel, 255) / 255 for channel in written]).tolist())
        return tuple(channel / 255 for channel in written)

    def written(self, loaded: Any) -> Any:
        """A LoadedMaterial's value as a scene would write it."""
        return tuple(channel * 255 for channel in self.mixed(loaded)) if self.is_color else loaded

    def mixed(self, loaded: Any) -> Any:
        """A LoadedMaterial's value in the space where keys are mixed, which is sRGB for every colour."""
        return tuple(to_srgb(loaded).tolist()) if self.is_linear else loaded


def parameters_in(fields: Iterable[tuple[str, Iterable[object], Any]], *, in_scenes: bool) -> dict[str, Parameter]:
    """The parameters among some fields, by name. A field is given as its name, its marks and its default."""
    declared = (
        mark.declared_as(field, default, in_scenes=in_scenes)
        for field, marks, default in fields
        for mark in marks
        if isinstance(mark, Parameter)
    )
    return {parameter.name: parameter for parameter in declared}
