"""The scene: the root of everything that a file declares."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from operator import is_
from pathlib import Path
from typing import Annotated, Any, Self, TypeVar

from pydantic import Field, InstanceOf, SerializationInfo
from pydantic.json_schema import SkipJsonSchema

from scenerender.scene import hooks
from scenerender.scene.camera import Camera
from scenerender.scene.fields import (
    RGB,
    ZERO,
    Attributes,
    Color,
    Elements,
    Entity,
)
from scenerender.scene.groups import Group, Model, distinct_groups
from scenerender.scene.lights import Light
from scenerender.scene.materials import Material
from scenerender.scene.rendering import Environment, Reflections, Shading, Shadows, Skybox, Window

T = TypeVar("T")

CURRENT_FOLDER = Path()


@dataclass(frozen=True)
class Included:
    """The files that a scene includes, by real path, as they were when it was read. Equality ignores them."""

    scenes: dict[str, "Scene | None"] = field(default_factory=dict, compare=False)


@dataclass(frozen=True)
class Memo:
    """What has been worked out about a scene. Equality and pickling ignore it.

    A changed copy of a scene shares its memo, so each answer is kept with the very objects that it follows from.
    """

    _answers: dict[str, tuple[Sequence[object], Any]] = field(default_factory=dict, compare=False)

    def get(self, question: str, sources: Sequence[object], work_out: Callable[[], T]) -> T:
        kept = self._answers.get(question)
        if kept is None or not all(map(is_, kept[0], sources)):
            kept = self._answers[question] = sources, work_out()
        answer: T = kept[1]
        return answer

    def __reduce__(self) -> tuple[type[Self], tuple[()]]:
        return type(self), ()


class Scene(Entity):
    """Everything that a scene file declares."""

    # Where the scene's file names start, then any further folders to look in.
    folders: SkipJsonSchema[tuple[Path, ...]] = Field(default=(CURRENT_FOLDER,), min_length=1, exclude=True, repr=False)
    included: SkipJsonSchema[InstanceOf[Included]] = Field(default_factory=Included, exclude=True, repr=False)
    memo: SkipJsonSchema[InstanceOf[Memo]] = Field(default_factory=Memo, exclude=True, repr=False)

    window: Annotated[Window, Elements("window")] = Field(default_factory=Window)
    """The size and smoothness of the picture."""
    background: Annotated[Color, Attributes(RGB, on="background")] = ZERO
    """The colour behind everything."""
    skybox: Annotated[Skybox | None, Elements("skybox")] = None
    """A picture in place of the background colour."""
    camera: Annotated[Camera | None, Elements("camera")] = None
    """With no camera, one frames the whole scene."""
    shading: Annotated[Shading, Elements("shading")] = Field(default_factory=Shading)
    """How light and materials make a colour."""
    environment: Annotated[Environment | None, Elements("environment")] = None
    """Light from all round. With none, a skybox serves; with neither, and no lights, the studio preset does."""
    shadows: Annotated[Shadows, Elements("shadows")] = Field(default_factory=Shadows)
    """How shadows are drawn."""
    reflections: Annotated[Reflections, Elements("reflections")] = Field(default_factory=Reflections)
    """How far mirrors are followed."""
    materials: Annotated[dict[str, Material], Elements("material", inside="materials")] = Field(default_factory=dict)
    """Materials that models use by name."""
    lights: Annotated[tuple[Light, ...], Elements("light", inside="lights")] = ()
    """With no lights, one at the camera shows the scene."""
    parts: Annotated[tuple[Group, ...], Elements("group", inside="parts")] = ()
    """Named groups that are drawn only where a group uses them."""
    models: Annotated[tuple[Model, ...], Elements("model")] = ()
    """Models that need no group."""
    groups: Annotated[tuple[Group, ...], Elements("group")] = ()
    """The groups that hold the models."""

    def edit(self, name: str | None = None, /, **changes: Any) -> "Scene":
        """A copy with these fields changed: the scene's own, or those of the models, or else groups, of that name.

        A table is merged into what is there, and None puts a field back to its default. Raises SceneError.
        """
        edited: Scene = hooks.edit(self, name, changes)
        return edited

    def _repr_png_(self) -> bytes | None:
        return hooks.draw_png(self)

    def _dumped_extras(self, info: SerializationInfo) -> dict[str, Any]:
        if info.exclude_unset or "folders" not in self.model_fields_set or not _names_a_file(self):
            return {}
        # A program that puts a name into a dump may well mean the current folder.
        return {"folders": [str(folder) for folder in dict.fromkeys((*self.folders, CURRENT_FOLDER))]}

    @property
    def is_physical(self) -> bool:
        """For programs to ask. The package itself asks the ShadingModel."""
        return self.shading.model == "physical"

    @property
    def roots(self) -> list[Group]:
        """The outermost groups: one for the models that stand in the world, those written, and the camera's player."""
        loose = [Group.model_construct(models=self.models, origin=self.origin)] if self.models else []
        return [*loose, *self.groups, *([self.camera.group] if self.camera and self.camera.group else [])]

    def all_groups(self) -> Iterator[Group]:
        """Every group below the roots, once each, in the order written."""
        return distinct_groups(self.roots)

    def all_lights(self) -> list[Light]:
        """Every light of the scene and its groups. A light comes once for each copy of its group."""
        found: dict[int, list[Light]] = {}

        def within(group: Group) -> list[Light]:
            if id(group) not in found:
                lights = [*group.lights, *(light for inner in group.groups for light in within(inner))]
                found[id(group)] = lights and lights * group.copies
            return found[id(group)]

        return [*self.lights, *(light for root in self.roots for light in within(root))]

    def material_named(self, name: str) -> Material | None:
        if name in self.materials:
            return self.materials[name]
        spellings = self.memo.get(
            f"names of {len(self.materials)} materials",  # a program can add to the table in place
            [self.materials],
            lambda: {key.casefold(): key for key in reversed(self.materials)},
        )
        return self.materials.get(spellings.get(name.casefold(), name))

    def lineage(self, material: Material) -> list[Material]:
        """A material and its bases, nearest first, stopping at an unknown name or a loop."""
        line, seen = [material], {id(material)}
        while (name := line[-1].base) is not None:
            base = self.material_named(name)
            if base is None or id(base) in seen:
                break
            line.append(base)
            seen.add(id(base))
        return line

    def layers(self, material: Material | str | None, inherited: Sequence[Material] = ()) -> Sequence[Material]:
        """The materials that make up a model's or group's, nearest first. If none has a colour, `inherited` follow."""
        found = self.material_named(material) if isinstance(material, str) else material
        if found is None:
            return inherited
        own = self.lineage(found)
        return [*own, *inherited] if inherited and not any(layer.sets_a_color for layer in own) else own


def _names_a_file(value: object) -> bool:
    if isinstance(value, Entity):
        return isinstance(value, Skybox) or bool(vars(value).get("file")) or _names_a_file(vars(value))
    if isinstance(value, dict):
        return any(map(_names_a_file, value.values()))
    return isinstance(value, tuple) and any(map(_names_a_file, value))
