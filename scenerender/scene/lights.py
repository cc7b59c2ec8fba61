"""Light sources."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field

from scenerender.scene.fields import (
    RGB,
    ZERO,
    Attributes,
    Color,
    Elements,
    FieldOfView,
    NonNegative,
    Vector,
    keyword,
)
from scenerender.scene.keys import Key, Keyed, key_of
from scenerender.scene.materials import AnyTexture

LightType = Literal["point", "directional", "spotlight", "projector"]
Falloff = tuple[NonNegative, NonNegative, NonNegative]

_COMMON = {"origin", "type", "color", "intensity", "cast_shadows", "after", "keys"}
_PLACED = _COMMON | {"position", "attenuation", "radius"}
# The fields that each type of light reads.
LIGHT_FIELDS: dict[LightType, set[str]] = {
    "point": _PLACED,
    "directional": _COMMON | {"direction", "angle"},
    "spotlight": _PLACED | {"direction", "cutoff", "softness"},
    "projector": _PLACED | {"direction", "up", "fov", "texture"},
}
_POSITIONS: dict[LightType, Vector] = {"spotlight": (0, 9, 0), "projector": (0, 3, 5)}
_DIRECTIONS: dict[LightType, Vector] = {"directional": (1, 1, 1), "projector": (0, 0, -1)}


class Light(Keyed):
    """A light. Inside a group, it moves with the group."""

    type: Annotated[LightType, keyword(LightType)] = "point"
    """The kind of light."""
    position: Annotated[Vector | None, Attributes("posX posY posZ", fill=(0, 10, 0))] = None
    """Where it is. By default 0 10 0; for a spotlight 0 9 0; for a projector 0 3 5."""
    direction: Annotated[Vector | None, Attributes("dirX dirY dirZ", fill=ZERO)] = None
    """Towards a directional light (by default 1 1 1), or where a spotlight (0 -1 0) or projector (0 0 -1) aims."""
    up: Annotated[Vector, Attributes("upX upY upZ", fill=ZERO)] = (0, 1, 0)
    """Towards the top of a projector's slide."""
    cutoff: Annotated[float, Field(ge=0, le=180)] = 45
    """Degrees from a spotlight's axis to its edge."""
    softness: Annotated[float, Field(ge=0, le=180)] = 0
    """Degrees inside the cutoff over which a spotlight fades out."""
    fov: FieldOfView = 40
    """A projector's vertical field of view, in degrees."""
    radius: NonNegative = 0
    """The size of a point light, spotlight or projector. It softens the shadows of a refined picture."""
    angle: Annotated[float, Field(ge=0, le=180)] = 0
    """Degrees across a directional light's disc; the sun's is 0.5. It softens the shadows of a refined picture."""
    intensity: NonNegative = 1
    """Multiplies the colour."""
    cast_shadows: bool = True
    """Whether models block this light."""
    color: Annotated[Color, Attributes(RGB, on="color")] = (255, 255, 255)
    """The light's colour."""
    attenuation: Annotated[Falloff, Attributes("constant linear quadratic", on="attenuation")] = (1, 0, 0)
    """At distance d the light is divided by constant + linear d + quadratic d squared."""
    texture: Annotated[AnyTexture | None, Elements("texture")] = None
    """A projector's slide."""

    @property
    def place(self) -> Vector:
        return self.position or _POSITIONS.get(self.type, (0, 10, 0))

    @property
    def aim(self) -> Vector:
        return self.direction or _DIRECTIONS.get(self.type, (0, -1, 0))

    def own(self, field: str) -> Any:
        return self.place if field == "position" else self.aim if field == "direction" else super().own(field)

    def key_fault(self, key: Key, pose: Self) -> str | None:
        if unread := sorted({target.field for target in key.numbers} - LIGHT_FIELDS[self.type]):
            return f"a {self.type} light has no {unread[0]} for a key to set"
        if not any(pose.aim):
            return "the light's direction is zero at this key"
        return None if any(pose.attenuation) else "attenuation of all zeros at this key would divide by zero"


@key_of(Light)
class LightKey(Key):
    """A light's numbers at one time."""
