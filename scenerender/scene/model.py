"""The scene, and the tree of groups and models in it."""

from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Literal

from pydantic import Discriminator, Field, Tag
from pydantic.json_schema import SkipJsonSchema

from scenerender import limits
from scenerender.choices import Counting, Technique
from scenerender.scene.fields import (
    RGB,
    XYZ,
    ZERO,
    Attributes,
    Color,
    Elements,
    Entity,
    FieldOfView,
    FileName,
    Fraction,
    Inline,
    NonNegative,
    Positive,
    Vector,
    keyword,
)
from scenerender.scene.lights import Light
from scenerender.scene.materials import Material
from scenerender.scene.shapes import AnyShape
from scenerender.scene.transforms import Step

CameraType = Literal["orbital", "free", "thirdperson"]
Projection = Literal["perspective", "orthographic"]
Side = Annotated[int, Field(ge=1, le=limits.PIXELS_A_SIDE)]
NamedOrInline = Annotated[
    Annotated[str, Tag("named")] | Annotated[Material, Tag("inline")],
    Discriminator(lambda material: "named" if isinstance(material, str) else "inline"),
]


class Window(Entity):
    """The size and smoothness of the picture."""

    width: Side = 800
    """Width in pixels."""
    height: Side = 600
    """Height in pixels."""
    samples: Annotated[int, Field(ge=0, le=64)] = 4
    """Samples per pixel, up to what the driver has; 0 or 1 turns multisampling off."""


class Shadows(Entity):
    """How shadows are drawn."""

    technique: Annotated[Technique, keyword(Technique)] = "none"
    """planar shadows fall on flat models only; volume and map shadows fall on everything."""
    darken: Fraction | None = None
    """planar, volume: the simplified method, which multiplies the lit picture by this wherever a shadow falls."""
    method: Annotated[Counting, keyword(Counting)] = "auto"
    """volume: how to count. zpass goes wrong when the camera is in shadow; auto takes it only where that is safe."""
    resolution: Annotated[int, Field(ge=16, le=limits.PIXELS_A_SIDE)] | None = None
    """map: texels along a side of each map. By default it follows the picture's size."""
    softness: Annotated[float, Field(ge=0, le=16)] = 1
    """map: the width of an edge, in texels. Above 1 it takes several lookups; 0 shows the bare texels."""
    bias: NonNegative | None = None
    """map: a fixed distance towards the light, in scene units, in place of the automatic bias."""


class Skybox(Entity):
    """A picture of everything far away: one panorama, or six faces as seen from inside."""

    file: FileName | None = None
    """An equirectangular panorama, with -Z in its middle."""
    right: FileName | None = None
    """The face towards +X."""
    left: FileName | None = None
    """The face towards -X."""
    top: FileName | None = None
    """The face towards +Y. Its bottom edge meets the front."""
    bottom: FileName | None = None
    """The face towards -Y. Its top edge meets the front."""
    front: FileName | None = None
    """The face towards -Z."""
    back: FileName | None = None
    """The face towards +Z."""

    @property
    def faces(self) -> dict[str, str | None]:
        return {face: getattr(self, face) for face in ("right", "left", "top", "bottom", "front", "back")}


class Reflections(Entity):
    """How far mirrors are followed."""

    depth: Annotated[int, Field(ge=0, le=limits.MIRROR_DEPTH)] = 2
    """Mirror bounces. Past the last, a mirror shows its own colour."""


class Reflector(Entity):
    """Makes the front of a flat model a mirror."""

    reflectivity: Fraction = 0.3
    """The mirrored view's share of the colour."""


class Model(Entity):
    """A mesh from a file, or one built-in shape."""

    name: str | None = None
    """A name to know the model by."""
    file: FileName | None = None
    """The mesh file, from the scene's folder."""
    shape: Annotated[AnyShape | None, Elements()] = None
    """A built-in shape, in place of a file."""
    material: Annotated[NamedOrInline | None, Inline("color")] = None
    """A material, or the name of one. It replaces any in the mesh file."""
    reflector: Annotated[Reflector | None, Elements("reflector")] = None
    """Makes this flat model a mirror."""
    cast_shadows: bool | None = None
    """Whether it blocks light. By default it does, unless it has an emissive colour."""
    receive_shadows: bool = True
    """Whether shadows fall on it."""
    double_sided: bool = False
    """Draw and light its back faces too."""
    wireframe: bool = False
    """Draw only its edges. Its planar or mapped shadow is then a wireframe too."""

    @property
    def label(self) -> str:
        """Its name, or else what it is and where it was written."""
        what = self.shape.type if self.shape else self.file
        return self.name or (f"{what} (line {self.origin.line})" if self.origin.line else str(what))


class Group(Entity):
    """Models, lights and further groups that share a transform."""

    name: str | None = None
    """A name to know the group by."""
    transform: Annotated[tuple[Step, ...], Elements(inside="transform")] = ()
    """Steps, multiplied as written: the last acts on the models first."""
    lights: Annotated[tuple[Light, ...], Elements("light", inside="lights")] = ()
    """Lights that move with the group."""
    models: Annotated[tuple[Model, ...], Elements("model", inside="models")] = ()
    """The group's models."""
    groups: Annotated[tuple["Group", ...], Elements("group")] = ()
    """Groups that inherit the transform."""


class Camera(Entity):
    """Where the picture is taken from."""

    type: Annotated[CameraType, keyword(CameraType)] = "orbital"
    """How the viewer's mouse and keys move it."""
    parent: str | None = None
    """The name of a group to ride in. The position, the point looked at and up are then in that group's space."""
    target: str | None = None
    """The name of a model to look at, wherever it goes."""
    position: Annotated[Vector, Attributes(XYZ, on="position")] = (6, 5, 8)
    """Where the eye is."""
    look_at: Annotated[Vector, Attributes(XYZ, on="lookAt")] = ZERO
    """The point in the middle of the picture."""
    up: Annotated[Vector, Attributes(XYZ, on="up", fill=ZERO)] = (0, 1, 0)
    """Towards the top of the picture."""
    projection: Annotated[Projection, keyword(Projection), Attributes("type", on="projection")] = "perspective"
    """An orthographic camera shows things at the same size however far away they are."""
    height: Annotated[Positive | None, Attributes(on="projection")] = None
    """How much an orthographic camera sees from bottom to top. By default, what fov spans at the point looked at."""
    fov: Annotated[FieldOfView, Attributes(on="projection")] = 60
    """Vertical field of view, in degrees."""
    near: Annotated[Positive, Attributes(on="projection")] = 1
    """Nothing nearer than this is drawn."""
    far: Annotated[Positive, Attributes(on="projection")] = 1000
    """Nothing farther than this is drawn."""
    group: Annotated[Group | None, Elements("group")] = None
    """A third-person camera's player. It stands at the point looked at, with its +Z facing the view."""


class Scene(Entity):
    """Everything that a scene file declares."""

    # Where the scene's file names start, then any further folders to look in.
    folders: SkipJsonSchema[tuple[Path, ...]] = Field(default=(Path(),), exclude=True, repr=False)

    window: Annotated[Window, Elements("window")] = Field(default_factory=Window)
    """The size and smoothness of the picture."""
    background: Annotated[Color, Attributes(RGB, on="background")] = ZERO
    """The colour behind everything."""
    skybox: Annotated[Skybox | None, Elements("skybox")] = None
    """A picture in place of the background colour."""
    camera: Annotated[Camera | None, Elements("camera")] = None
    """With no camera, one frames the whole scene."""
    shadows: Annotated[Shadows, Elements("shadows")] = Field(default_factory=Shadows)
    """How shadows are drawn."""
    reflections: Annotated[Reflections, Elements("reflections")] = Field(default_factory=Reflections)
    """How far mirrors are followed."""
    materials: Annotated[dict[str, Material], Elements("material", inside="materials")] = Field(default_factory=dict)
    """Materials that models use by name."""
    lights: Annotated[tuple[Light, ...], Elements("light", inside="lights")] = ()
    """With no lights, one at the camera shows the scene."""
    groups: Annotated[tuple[Group, ...], Elements("group")] = ()
    """The groups that hold the models."""

    def all_groups(self) -> Iterator[Group]:
        """Every group, the camera's player included, in the order written."""
        player = self.camera and self.camera.group
        waiting = [*([player] if player else []), *reversed(self.groups)]
        while waiting:
            group = waiting.pop()
            yield group
            waiting += reversed(group.groups)

    def all_lights(self) -> list[Light]:
        return [*self.lights, *(light for group in self.all_groups() for light in group.lights)]

    def material_named(self, name: str) -> Material | None:
        if name in self.materials:
            return self.materials[name]
        return next((found for key, found in self.materials.items() if key.casefold() == name.casefold()), None)

    def lineage(self, material: Material) -> list[Material]:
        """A material and its bases, nearest first, stopping at an unknown name or a loop."""
        line = [material]
        while (name := line[-1].base) is not None:
            base = self.material_named(name)
            if base is None or any(base is seen for seen in line):
                break
            line.append(base)
        return line
