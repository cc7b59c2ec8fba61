"""The tree of groups, and the models in it."""

from collections.abc import Iterator, Sequence
from typing import Annotated, Any

from pydantic import BeforeValidator, Discriminator, Field, InstanceOf, SerializationInfo, Tag
from pydantic.json_schema import SkipJsonSchema

from scenerender.core.choices import UpAxis
from scenerender.scene.fields import (
    Elements,
    Entity,
    FileName,
    Fraction,
    Inline,
    Number,
    Positive,
    keyword,
    shorthand,
)
from scenerender.scene.keys import Key, Keyed, key_of
from scenerender.scene.lights import Light
from scenerender.scene.materials import Material, Repeats
from scenerender.scene.mesh import Mesh, as_lists, as_mesh
from scenerender.scene.shapes import AnyShape
from scenerender.scene.structure import WrapperOptional
from scenerender.scene.transforms import Step

NamedOrInline = Annotated[
    Annotated[str, Tag("named")] | Annotated[Material, Tag("inline")],
    Discriminator(lambda material: "named" if isinstance(material, str) else "inline"),
]


class Reflector(Entity):
    """Makes a model a mirror: the front of a flat one, or the whole of a curved one."""

    reflectivity: Fraction = 0.3
    """The mirrored view's share of the colour."""
    roughness: Fraction = 0
    """Blurs the mirrored view. A flat mirror needs a refined picture, and blurs a thing more the farther it is."""


class HeightMap(Entity):
    """Moves each point of a surface along its normal, by an image's brightness there."""

    file: FileName
    """The image."""
    height: Number = 1
    """How much further white moves the surface than black does."""
    mid_level: Fraction = 0
    """The brightness that leaves the surface where it is, from 0 for black to 1 for white."""
    repeat: Repeats = (1, 1)
    """How many times it fits across the surface: one number, or one for s and one for t."""
    flip: bool = False
    """Turn it top to bottom."""


class Joint(Keyed):
    """Turns or slides one joint of a robot."""

    name: str
    """Its name in the robot's file."""
    value: Number = 0
    """Radians, or metres if it slides."""


@key_of(Joint)
class JointKey(Key):
    """A joint's value at one time."""


class Model(Entity):
    """A mesh from a file, or one built-in shape."""

    name: str | None = None
    """A name to know the model by."""
    file: FileName | None = None
    """The mesh file, from the scene's folder."""
    shape: Annotated[AnyShape | None, Elements()] = None
    """A built-in shape, in place of a file."""
    # A program's own arrays, in place of a file or a shape.
    mesh: SkipJsonSchema[Annotated[InstanceOf[Mesh] | None, BeforeValidator(as_mesh)]] = Field(
        default=None, exclude=True
    )
    transform: Annotated[tuple[Step, ...], Elements(inside="transform")] = ()
    """Steps for this model alone. They act after up and fit, and before its group's."""
    up: Annotated[UpAxis, keyword(UpAxis)] = "y"
    """The axis that is up in its file. With z, it is turned -90 degrees about X."""
    fit: Positive | None = None
    """Scales its longest side to this length, and stands it on the XZ plane, centred over the origin."""
    material: Annotated[NamedOrInline | None, Inline("color")] = None
    """A material, or the name of one. It replaces any in the mesh file."""
    reflector: Annotated[Reflector | None, Elements("reflector")] = None
    """Makes this model a mirror."""
    visible: bool = True
    """If false, it is in no picture, shadow or mirror. It keeps its id, and a camera can still frame it."""
    cast_shadows: bool | None = None
    """Whether it blocks light. By default it does, unless it has an emissive colour."""
    receive_shadows: bool = True
    """Whether shadows fall on it."""
    shadow_catcher: bool = False
    """Show only the shadows and reflection on it. Its opacity and its texture's brightness multiply the shadows."""
    double_sided: bool = False
    """Draw and light its back faces too."""
    wireframe: bool = False
    """Draw only its edges. Its planar or mapped shadow is then a wireframe too."""
    crease_angle: Annotated[float, Field(ge=0, le=180)] = 60
    """Where its file gives no normals, faces that meet at less than this many degrees are shaded as one surface."""
    lights: bool | None = None
    """Whether its file's own lights shine. By default they do under physical shading, if the scene has no lights."""
    animation: Annotated[str | None, Field(coerce_numbers_to_str=True)] = None
    """Which of its file's animations loops: a name, a number from 0, all or none. By default, the first."""
    variant: Annotated[str | None, Field(coerce_numbers_to_str=True)] = None
    """Which of its glTF file's sets of materials it wears: a name, or a number from 0. By default, none of them."""
    joints: Annotated[tuple[Joint, ...], Elements("joint")] = ()
    """Values for its URDF file's joints. Any other joint is at 0."""
    height_map: Annotated[
        Annotated[HeightMap, shorthand("file", FileName, HeightMap)] | None, Elements("heightMap")
    ] = None
    """Displaces its surface, so that its outline and its shadows change too."""

    @property
    def label(self) -> str:
        """The model's name, or else what it is and where it was written."""
        what = self.shape.type if self.shape else "mesh" if self.mesh else self.file
        return self.name or (f"{what} (line {self.origin.line})" if self.origin.line else str(what))

    @property
    def source_name(self) -> str:
        """What a message calls the source of the model's triangles."""
        return self.file or ("this mesh" if self.mesh else "this shape")

    def _dumped_extras(self, info: SerializationInfo) -> dict[str, Any]:
        return {"mesh": as_lists(self.mesh) if info.mode_is_json() else self.mesh} if self.mesh else {}


class Repeat(Entity):
    """Draws a group several times. Copy k, from 0, has these steps k times, and then the group's own transform."""

    count: Annotated[int, Field(ge=1)]
    """How many copies there are, the first included."""
    steps: Annotated[tuple[Step, ...], Elements()] = ()
    """What leads from each copy to the next."""


class Group(Entity):
    """Models, lights and further groups that share a transform."""

    name: str | None = None
    """A name to know the group by."""
    use: str | None = None
    """The name of a part, which becomes a child of this group."""
    file: FileName | None = None
    """An XML or TOML file whose groups and models become children of this group. Its parts and materials come too."""
    transform: Annotated[tuple[Step, ...], Elements(inside="transform")] = ()
    """Steps, multiplied as written: the last acts on the models first."""
    visible: bool = True
    """If false, nothing in it is drawn, and its lights are off."""
    repeat: Annotated[Repeat | None, Elements("repeat")] = None
    """Draws the group several times."""
    material: Annotated[NamedOrInline | None, Inline("color")] = None
    """A material, or the name of one, for everything in the group that has no colour of its own."""
    lights: Annotated[tuple[Light, ...], Elements("light", inside="lights")] = ()
    """Lights that move with the group."""
    models: Annotated[tuple[Model, ...], Elements("model", inside="models"), WrapperOptional()] = ()
    """The group's models."""
    groups: Annotated[tuple["Group", ...], Elements("group")] = ()
    """Groups that inherit the transform and the material."""

    @property
    def copies(self) -> int:
        return self.repeat.count if self.repeat else 1


def distinct_groups(roots: Sequence[Group]) -> Iterator[Group]:
    """These groups and all below them, in the order written. A group with several parents comes once."""
    waiting, seen = list(reversed(roots)), set()
    while waiting:
        group = waiting.pop()
        if id(group) not in seen:
            seen.add(id(group))
            yield group
            waiting += reversed(group.groups)
