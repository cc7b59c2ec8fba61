"""The scene: the root of everything that a file declares."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Any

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
    FileName,
    shorthand,
)
from scenerender.scene.groups import Group, Model, distinct_groups
from scenerender.scene.lights import Light
from scenerender.scene.materials import Material
from scenerender.scene.rendering import (
    Backdrop,
    Environment,
    Reflections,
    RendererChoice,
    Shading,
    Shadows,
    Skybox,
    Window,
)

CURRENT_FOLDER = Path()


@dataclass(frozen=True)
class Included:
    """The files that a scene includes, by real path, as they were when it was read. Equality ignores them."""

    scenes: dict[str, "Scene | None"] = field(default_factory=dict, compare=False)


@dataclass
class Memo:
    """What has been worked out about one Scene object."""

    material_names: tuple[str, ...] = ()
    material_spellings: Mapping[str, str] = field(default_factory=dict)
    outline: Any = None  # an Outline, whose module depends on this one


class Scene(Entity):
    """Everything that a scene file declares."""

    # pydantic leaves a slot out of copies, pickles, dumps and equality.
    __slots__ = ("_kept_memo",)

    # Where the scene's file names start, then any further folders to look in.
    folders: SkipJsonSchema[tuple[Path, ...]] = Field(default=(CURRENT_FOLDER,), min_length=1, exclude=True, repr=False)
    included: SkipJsonSchema[InstanceOf[Included]] = Field(default_factory=Included, exclude=True, repr=False)

    window: Annotated[Window, Elements("window")] = Field(default_factory=Window)
    """The size and smoothness of the picture."""
    background: Annotated[Color, Attributes(RGB, on="background")] = ZERO
    """The colour behind everything."""
    skybox: Annotated[Skybox | None, Elements("skybox")] = None
    """A picture in place of the background colour."""
    backdrop: Annotated[Annotated[Backdrop, shorthand("file", FileName, Backdrop)] | None, Elements("backdrop")] = None
    """A flat picture in place of the background colour or the sky."""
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
    renderer: Annotated[RendererChoice, Elements("renderer")] = Field(default_factory=RendererChoice)
    """What draws the picture."""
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

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Scene):
            return NotImplemented
        return Entity.__eq__(self._without_fallback(), other._without_fallback())

    def _without_fallback(self) -> "Scene":
        """A dump adds the current folder as the last place to look, which does not make it another scene."""
        has_fallback = len(self.folders) > 1 and self.folders[-1] == CURRENT_FOLDER
        return self.model_copy(update={"folders": self.folders[:-1]}) if has_fallback else self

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

    def all_lights(self, *, with_hidden: bool = True) -> list[Light]:
        """Every light of the scene and its groups. A light comes once for each copy of its group."""
        found: dict[int, list[Light]] = {}

        def within(group: Group) -> list[Light]:
            if not (group.groups or group.lights) or not (group.visible or with_hidden):
                return []
            if id(group) not in found:
                lights = [*group.lights, *(light for inner in group.groups for light in within(inner))]
                found[id(group)] = lights and lights * group.copies
            return found[id(group)]

        return [*self.lights, *(light for root in self.roots for light in within(root))]

    def material_named(self, name: str) -> Material | None:
        if name in self.materials:
            return self.materials[name]
        key = memo_of(self).material_spellings.get(name.casefold())
        if key not in self.materials:  # a program can change the table in place
            key = material_spellings(self).get(name.casefold())
        return None if key is None else self.materials[key]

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


def memo_of(scene: Scene) -> Memo:
    """The scene's memo, made on first use."""
    if (memo := getattr(scene, "_kept_memo", None)) is None:
        object.__setattr__(scene, "_kept_memo", memo := Memo())
    return memo


def material_spellings(scene: Scene) -> Mapping[str, str]:
    """The materials' names by their case-folded forms. Each call reads every name, so keep it for many look-ups."""
    memo, names = memo_of(scene), tuple(scene.materials)
    if memo.material_names != names:
        memo.material_spellings = {name.casefold(): name for name in reversed(names)}
        memo.material_names = names
    return memo.material_spellings


def _names_a_file(value: object) -> bool:
    if isinstance(value, Entity):
        return isinstance(value, Skybox) or bool(vars(value).get("file")) or _names_a_file(vars(value))
    if isinstance(value, dict):
        return any(map(_names_a_file, value.values()))
    return isinstance(value, tuple) and any(map(_names_a_file, value))
