"""The built-in shapes' parameters, in the order that `scenerender generate` takes them.

A new shape is a class here, and a function named for it in `scenerender.geometry.shapes`.
"""

from abc import abstractmethod
from collections.abc import Callable
from functools import reduce
from inspect import isabstract
from operator import or_
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Literal, Self

from pydantic import BeforeValidator, Field, PlainSerializer, WrapValidator, model_validator

from scenerender.core import limits
from scenerender.scene.fields import Entity, FileName, NonNegative, Positive, fold

AUTO = "auto"


def _unless_auto(value: object, as_number: Callable[[object], int]) -> int | str:
    return AUTO if isinstance(value, str) and fold(value) == AUTO else as_number(value)


def _divisions(least: int) -> Any:
    """The type of a field that holds a count or `auto`. A union would give two complaints for each bad value."""
    number = Annotated[int, Field(ge=least)]
    validator = WrapValidator(_unless_auto, json_schema_input_type=number | Literal["auto"])
    return Annotated[number, validator, PlainSerializer(_as_written)]


def _as_written(divisions: int | str) -> int | str:
    return divisions


if TYPE_CHECKING:
    Steps = int | Literal["auto"]
    Bands = Steps
    Sides = Steps
else:
    Steps, Bands, Sides = _divisions(1), _divisions(2), _divisions(3)


def _count(divisions: Steps) -> int:
    """The divisions to count against the triangle limit. `auto` has a limit of its own, and so counts as 1."""
    return divisions if isinstance(divisions, int) else 1


class Shape(Entity):
    two_sided: ClassVar[bool] = False
    named_only: ClassVar[tuple[str, ...]] = ()  # parameters that have no place in a generator's command

    type: str

    @property
    @abstractmethod
    def triangles(self) -> int:
        """How many triangles the shape has, known without building it."""

    @model_validator(mode="after")
    def _within_limit(self) -> Self:
        if self.triangles > limits.TRIANGLES:
            raise ValueError(f"this {self.type} has {self.triangles:,} triangles; the limit is {limits.TRIANGLES:,}")
        return self


class Plane(Shape):
    """A rectangle in XZ, centred, facing +Y."""

    named_only = ("width", "depth")

    type: Literal["plane"] = "plane"
    length: Positive = 2
    """Length of each side that is not given its own."""
    divisions: Steps = 1
    """Cells along a side, or auto."""
    width: Positive | None = None
    """Length along X."""
    depth: Positive | None = None
    """Length along Z."""

    @property
    def triangles(self) -> int:
        return 2 * _count(self.divisions) ** 2


class Box(Shape):
    """A centred box."""

    named_only = ("width", "height", "depth")

    type: Literal["box"] = "box"
    length: Positive = 2
    """Length of each edge that is not given its own."""
    divisions: Steps = 1
    """Cells along an edge, or auto."""
    multi_textured: bool = False
    """Map the image as a 4x3 cross (-X +Z +X -Z across the middle) instead of whole on each face."""
    width: Positive | None = None
    """Length along X."""
    height: Positive | None = None
    """Length along Y."""
    depth: Positive | None = None
    """Length along Z."""

    @property
    def triangles(self) -> int:
        return 12 * _count(self.divisions) ** 2


class Sphere(Shape):
    """A centred sphere, mapped for a world map."""

    type: Literal["sphere"] = "sphere"
    radius: Positive = 1
    """Radius."""
    slices: Sides = 48
    """Divisions round the Y axis, or auto."""
    stacks: Bands = 24
    """Divisions from pole to pole, or auto."""

    @property
    def triangles(self) -> int:
        return 2 * _count(self.slices) * max(_count(self.stacks) - 1, 1)


class _Upright(Shape):
    radius: Positive = 1
    """Radius of the base."""
    height: Positive = 2
    """Height above the base."""
    slices: Sides = 48
    """Divisions round the Y axis, or auto."""
    stacks: Steps = 1
    """Divisions from base to top, or auto."""


class Cone(_Upright):
    """A cone with its base on XZ."""

    type: Literal["cone"] = "cone"
    stacks: Steps = 8
    """Divisions from base to apex, or auto."""

    @property
    def triangles(self) -> int:
        return 2 * _count(self.slices) * _count(self.stacks)


class Cylinder(_Upright):
    """A closed cylinder with its base on XZ."""

    type: Literal["cylinder"] = "cylinder"
    multi_textured: bool = False
    """Map the side to the image's top five eighths, and the ends to two circles below it."""

    @property
    def triangles(self) -> int:
        return 2 * _count(self.slices) * (_count(self.stacks) + 1)


class Torus(Shape):
    """A centred ring round the Y axis."""

    type: Literal["torus"] = "torus"
    major_radius: Positive = 1
    """Distance from the axis to the middle of the tube."""
    minor_radius: Positive = 0.3
    """Radius of the tube."""
    slices: Sides = 48
    """Divisions round the axis, or auto."""
    sides: Sides = 24
    """Divisions round the tube, or auto."""

    @property
    def triangles(self) -> int:
        return 2 * _count(self.slices) * _count(self.sides)


class Patch(Shape):
    """Bicubic Bézier patches from a file."""

    type: Literal["patch"] = "patch"
    file: FileName
    """The patch count, rows of 16 zero-based indices, the point count, then x, y, z rows."""
    tessellation: Steps = 10
    """Squares along a side of each patch, or auto."""

    @property
    def triangles(self) -> int:
        return 2 * _count(self.tessellation) ** 2  # for each patch in the file


class Teapot(Shape):
    """Martin Newell's teapot, Y up, standing on XZ with its spout towards +X."""

    type: Literal["teapot"] = "teapot"
    size: Positive = 1
    """Radius of the body. The pot is 1.575 times as tall."""
    tessellation: Steps = 10
    """Squares along a side of each of the 32 patches, or auto."""

    @property
    def triangles(self) -> int:
        return 64 * _count(self.tessellation) ** 2


class Gear(Shape):
    """A spur gear with its base on XZ."""

    type: Literal["gear"] = "gear"
    major_radius: Positive = 1
    """Radius at the root of the teeth."""
    minor_radius: NonNegative = 0.25
    """Radius of the hole."""
    tooth_height: NonNegative = 0.2
    """How far the teeth stand out."""
    height: Positive = 0.3
    """Thickness along Y."""
    teeth: Annotated[int, Field(ge=3)] = 16
    """Number of teeth."""
    stacks: Steps = 1
    """Divisions from base to top, or auto."""

    @property
    def triangles(self) -> int:
        return 16 * self.teeth * (_count(self.stacks) + 1)

    @model_validator(mode="after")
    def _hole_fits(self) -> Self:
        if self.minor_radius >= self.major_radius:
            raise ValueError("a gear's minor radius is its hole, and must be less than its major radius")
        return self


class MobiusStrip(Shape):
    """A twisted band round the Y axis, seen from both sides."""

    two_sided = True

    type: Literal["mobiusStrip"] = "mobiusStrip"
    radius: Positive = 1
    """Distance from the axis to the middle of the band."""
    width: Positive = 0.6
    """Width of the band."""
    twists: Annotated[int, Field(ge=0, le=10_000)] = 1
    """Half turns that the band makes."""
    slices: Sides = 96
    """Divisions along the band, or auto."""
    stacks: Steps = 8
    """Divisions across the band, or auto."""

    @property
    def triangles(self) -> int:
        return 2 * _count(self.slices) * _count(self.stacks)


class KleinBottle(Shape):
    """An upright, centred Klein bottle, seen from both sides."""

    two_sided = True

    type: Literal["kleinBottle"] = "kleinBottle"
    radius: Positive = 1
    """Half the bottle's height."""
    slices: Sides = 32
    """Divisions round the tube, or auto."""
    stacks: Sides = 96
    """Divisions along the tube, or auto."""

    @property
    def triangles(self) -> int:
        return 2 * _count(self.slices) * _count(self.stacks)


# Every shape defined above, in that order.
SHAPES: dict[str, type[Shape]] = {
    kind.model_fields["type"].default: kind
    for kind in list(globals().values())
    if isinstance(kind, type) and issubclass(kind, Shape) and not isabstract(kind)
}
_SPELLINGS = {fold(name): name for name in SHAPES}


def shape_name(word: str) -> str:
    """The format's own spelling of a shape's name; any other word as it is."""
    return _SPELLINGS.get(fold(word), word)


def parameters(shape: type[Shape]) -> list[str]:
    """The parameters of a shape that `scenerender generate` takes by position."""
    return [name for name in shape.model_fields if name not in (*Shape.model_fields, *shape.named_only)]


def _respell(shape: object) -> object:
    if isinstance(shape, dict) and isinstance(shape.get("type"), str):
        return shape | {"type": shape_name(shape["type"])}
    return shape


if TYPE_CHECKING:
    AnyShape = Shape
else:
    AnyShape = Annotated[reduce(or_, SHAPES.values()), Field(discriminator="type"), BeforeValidator(_respell)]
