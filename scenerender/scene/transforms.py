"""The steps of a group's transform."""

from typing import Annotated, Self

from pydantic import BeforeValidator, model_validator

from scenerender.scene.fields import XYZ, ZERO, Attributes, Elements, Entity, Number, Period, Vector, shorthand
from scenerender.scene.keys import Key, Keyed, key_of

_AS_WORDS = BeforeValidator(lambda numbers: numbers.replace(",", " ").split() if isinstance(numbers, str) else numbers)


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
    quaternion: Annotated[tuple[Number, Number, Number, Number], _AS_WORDS] | None = None
    """x, y, z and w, of any length, in place of all the above."""

    @model_validator(mode="after")
    def _one_way(self) -> Self:
        if self.quaternion is not None and (written := self.written_fields - {"quaternion"}):
            raise ValueError(f"a rotate has a quaternion or its {min(written)}, not both; use two steps")
        if self.quaternion is not None and not any(self.quaternion):
            raise ValueError("the quaternion is zero; no turn at all is 0 0 0 1")
        return self

    @property
    def is_quaternion(self) -> bool:
        return self.quaternion is not None or "quaternion" in self.keyed_fields

    def key_fault(self, key: Key, pose: Self) -> str | None:
        if self.is_quaternion and (self.written_fields != {"quaternion"} or not any(pose.quaternion or ())):
            return "if a rotate has quaternions, each key needs one that is not zero, and no angle or axis"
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


def _rows(values: object) -> object:
    numbers = (
        values.replace(",", " ").split() if isinstance(values, str) else getattr(values, "tolist", lambda: values)()
    )
    if not isinstance(numbers, list | tuple):
        return numbers
    flat = [each for item in numbers for each in (item if isinstance(item, list | tuple) else [item])]
    if len(flat) != 16:
        raise ValueError(f"a matrix needs 16 numbers, row by row, not {len(flat)}")
    return numbers if len(numbers) == 4 else [flat[start : start + 4] for start in range(0, 16, 4)]


Row = tuple[Number, Number, Number, Number]


class Matrix(Entity):
    """Any fixed transform, as a 4x4 matrix that multiplies columns."""

    values: Annotated[tuple[Row, Row, Row, Row], BeforeValidator(_rows)]
    """Row by row, so the offset is the last column."""

    @model_validator(mode="after")
    def _affine(self) -> Self:
        if max(abs(found - wanted) for found, wanted in zip(self.values[3], (0, 0, 0, 1), strict=True)) > 1e-6:
            raise ValueError("a matrix must have 0 0 0 1 as its last row; is it transposed?")
        return self


class Step(Entity):
    """One step of a transform: a translation, a rotation, a scaling or a matrix."""

    translate: Annotated[Translate, shorthand("offset", Vector, Translate)] | None = None
    """An offset, or a timed curve."""
    rotate: Rotate | None = None
    """A fixed or timed rotation."""
    scale: Annotated[Scale, shorthand("factors", Number | Vector, Scale)] | None = None
    """One factor, or one for each axis."""
    matrix: Annotated[Matrix, shorthand("values", tuple[Row, Row, Row, Row], Matrix)] | None = None
    """Four rows of four numbers."""

    @model_validator(mode="after")
    def _one_operation(self) -> Self:
        if (self.translate is None) + (self.rotate is None) + (self.scale is None) + (self.matrix is None) != 3:
            raise ValueError("a transform step holds exactly one of translate, rotate, scale and matrix")
        return self
