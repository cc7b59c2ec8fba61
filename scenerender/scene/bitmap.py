"""An image that a program gives as an array, in place of a file."""

import hashlib
from typing import Annotated, Any

from pydantic import BeforeValidator, Field, InstanceOf, SerializationInfo
from pydantic.json_schema import SkipJsonSchema

from scenerender.core import limits
from scenerender.scene.fields import Entity


class Bitmap:
    """A read-only copy of the array, as RGB or RGBA. Two with the same pixels are equal."""

    def __init__(self, given: Any) -> None:
        import numpy as np

        array = np.asarray(given)
        is_list = isinstance(given, list) and array.dtype.kind == "i" and 0 <= array.min() <= array.max() <= 255
        if array.dtype != np.uint8 and not is_list:  # JSON has only lists
            raise ValueError(f"image must be an array of uint8, not of {array.dtype}")
        if array.ndim < 2 or array.shape[2:] not in ((), (1,), (3,), (4,)):
            raise ValueError(f"image must be of shape (height, width), or with 3 or 4 channels, not {array.shape}")
        if not all(1 <= side <= limits.PIXELS_A_SIDE for side in array.shape[:2]):
            raise ValueError(f"image must be 1 to {limits.PIXELS_A_SIDE:,} pixels a side, not {array.shape[:2]}")
        array = np.atleast_3d(array)
        is_opaque = array.shape[2] < 4 or array[..., 3].min() == 255
        self.pixels = np.empty((*array.shape[:2], 3 if is_opaque else 4), np.uint8)
        self.pixels[:] = array[..., : self.pixels.shape[2]]
        self.pixels.flags.writeable = False
        self.digest = hashlib.sha256(str(self.pixels.shape).encode() + self.pixels.tobytes()).hexdigest()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Bitmap) and self.digest == other.digest

    def __hash__(self) -> int:
        return hash(self.digest)

    def __repr__(self) -> str:
        return f"<image of {self.pixels.shape[1]}x{self.pixels.shape[0]} pixels>"


def _as_bitmap(value: object) -> Bitmap | None:
    return value if value is None or isinstance(value, Bitmap) else Bitmap(value)


class Pictured(Entity):
    """What may have a program's own array in place of its file."""

    image: SkipJsonSchema[Annotated[InstanceOf[Bitmap] | None, BeforeValidator(_as_bitmap)]] = Field(
        default=None, exclude=True
    )

    def _dumped_extras(self, info: SerializationInfo) -> dict[str, Any]:
        if self.image is None:
            return {}
        return {"image": self.image.pixels.tolist() if info.mode_is_json() else self.image.pixels}
