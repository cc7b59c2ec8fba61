"""The camera as a scene declares it, with its keys."""

import math
from typing import Annotated, Any, Literal, Self

from pydantic import Field

from scenerender.scene.fields import (
    XYZ,
    ZERO,
    Attributes,
    Elements,
    FieldOfView,
    NonNegative,
    Positive,
    Vector,
    keyword,
)
from scenerender.scene.groups import Group
from scenerender.scene.keys import Key, Keyed, key_of

CameraType = Literal["orbital", "free", "thirdperson"]
Projection = Literal["perspective", "orthographic"]


def _hide_default(schema: dict[str, Any]) -> None:
    """Keeps a default out of the schema, since an editor that filled it in would turn the fitting off."""
    schema.pop("default", None)


_FITTED = Field(json_schema_extra=_hide_default)


class Camera(Keyed):
    """Where the picture is taken from."""

    type: Annotated[CameraType, keyword(CameraType)] = "orbital"
    """How the viewer's mouse and keys move it."""
    parent: str | None = None
    """The name of a group to ride in. The position, the point looked at and up are then in that group's space."""
    model: str | None = None
    """The name of a model whose file has a camera to look through. What is written here comes first."""
    name: Annotated[str | None, Field(coerce_numbers_to_str=True)] = None
    """Which of that model's cameras: its name, or its number from 0. By default, the first."""
    target: str | None = None
    """The name of a model to look at, wherever it goes."""
    frame: str | None = None
    """The name of a model or a group to fill the picture with, seen from the side that the position is on."""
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
    near: Annotated[Positive, _FITTED, Attributes(on="projection")] = 1
    """Nothing nearer than this is drawn. If it is not written, it is fitted so that it clips nothing away."""
    far: Annotated[Positive, _FITTED, Attributes(on="projection")] = 1000
    """Nothing farther than this is drawn. If it is not written, it is fitted so that it clips nothing away."""
    aperture: Annotated[NonNegative, Attributes(on="projection")] = 0
    """The radius of the lens. In a refined picture, it blurs what is out of focus."""
    focus: Annotated[NonNegative, Attributes(on="projection")] = 0
    """How far ahead things are sharp. By default, as far as the point looked at."""
    shutter: NonNegative = 0
    """Seconds that the shutter is open, centred on the frame's time. In a refined picture, it blurs what moves."""
    group: Annotated[Group | None, Elements("group")] = None
    """A third-person camera's player. It stands at the point looked at, with its +Z facing the view."""

    @property
    def span(self) -> float:
        """The height of the view in scene units, under an orthographic projection."""
        return self.height or 2 * math.tan(math.radians(self.fov / 2)) * math.dist(self.position, self.look_at) or 1

    def own(self, field: str) -> Any:
        return self.span if field == "height" else super().own(field)

    def key_fault(self, key: Key, pose: Self) -> str | None:
        if {"near", "far"} <= pose.model_fields_set and pose.near >= pose.far:
            return f"near ({pose.near:g}) must be less than far ({pose.far:g}) at this key"
        if not any(pose.up):
            return "up is zero at this key; it needs a direction, such as 0 1 0"
        if not (self.target or self.model or self.frame) and pose.position == pose.look_at:
            return "the position and the point looked at are the same at this key"
        return None


@key_of(Camera)
class CameraKey(Key):
    """A camera's numbers at one time."""
