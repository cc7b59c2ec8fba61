"""The steps of a group's transform."""

from typing import Annotated, Self

from pydantic import BeforeValidator, model_validator

from scenerender.scene.fields import XYZ, ZERO, Attributes, Elements, Entity, Number, Period, Vector, shorthand
from scenerender.scene.keys import Key, Keyed, key_of


class Translate(Keyed):
    """Moves by a fixed offset or, given a time, round a closed Catmull-Rom curve."""

    offset: Annotated[Vector, Attributes(XYZ)] = ZERO
    """The fixed offset."""
    time: Period | None = None
    """Seconds for one lap of the curve. Negative runs it backwards; zero stays at the first point."""
    align: bool = False
    """Turn +X along the curve."""
    points: Annotated[tuple[Vector, ...], Elements("point")] = ()
    """Four or more points that the curve passes through."""

    def key_fault(self, key: Key, pose: Self) -> str | None:
        if self.time is not None or self.points or self.align:
            return "a translate has keys or a curve (time, points and align), not both; use two steps"
        return None


@key_of(Translate)
class TranslateKey(Key):
    """A translation's offset at one time."""


class Rotate(Keyed):
    """Turns by a fixed angle or, given a time, round and round."""

    angle: Number = 0
    """Degrees anticlockwise. With a time, the angle at time 0."""
    time: Period | None = None
    """Seconds for one turn. Negative turns the other way; zero stands still."""
    clockwise: bool = False
    """Turn clockwise as time passes."""
    axis: Annotated[Vector, Attributes(XYZ, fill=ZERO, aliases="axisX axisY axisZ")] = (0, 1, 0)
    """The axis, of any length."""

    def key_fault(self, key: Key, pose: Self) -> str | None:
        if self.time is not None or self.clockwise:
            return "a rotate has keys or a steady turn (time and clockwise), not both; use two steps"
        return None if any(pose.axis) else "the axis is zero at this key"


@key_of(Rotate)
class RotateKey(Key):
    """A rotation's angle and axis at one time."""


def _uniform(factors: object) -> object:
    return (factors,) * 3 if isinstance(factors, int | float) else factors


Factors = Annotated[Vector, BeforeValidator(_uniform, json_schema_input_type=Number | Vector)]


class Scale(Keyed):
    """Stretches along each axis."""

    factors: Annotated[Factors, Attributes(XYZ, is_fill_neutral=True)] = (1, 1, 1)
    """The factors. A negative one mirrors; zero flattens."""


@key_of(Scale)
class ScaleKey(Key):
    """A scaling's factors at one time."""


class Step(Entity):
    """One step of a transform: a translation, a rotation or a scaling."""

    translate: Annotated[Translate, shorthand("offset", Vector, Translate)] | None = None
    """An offset, or a timed curve."""
    rotate: Rotate | None = None
    """A fixed or timed rotation."""
    scale: Annotated[Scale, shorthand("factors", Number | Vector, Scale)] | None = None
    """One factor, or one for each axis."""

    @model_validator(mode="after")
    def _one_operation(self) -> Self:
        if (self.translate is None) + (self.rotate is None) + (self.scale is None) != 2:
            raise ValueError("a transform step holds exactly one of translate, rotate and scale")
        return self
