"""The fixed-function state of a pass. Keywords are OpenGL's, less their GL_ prefix."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

Compare = Literal["ALWAYS", "EQUAL", "NOTEQUAL", "LESS", "LEQUAL", "GREATER"]
Operation = Literal["KEEP", "ZERO", "REPLACE", "INCR", "DECR", "INCR_WRAP", "DECR_WRAP", "INVERT"]
Factor = Literal["ZERO", "ONE", "SRC_COLOR", "ONE_MINUS_SRC_ALPHA", "ONE_MINUS_DST_ALPHA", "SRC1_COLOR"]

# The stencil's bits that say how many mirrors deep a pixel is being drawn. A technique may borrow the others.
LEVEL_BITS = 0x07


class Depth(NamedTuple):
    test: Compare
    write: bool = False


class Operations(NamedTuple):
    stencil_fails: Operation = "KEEP"
    depth_fails: Operation = "KEEP"
    passes: Operation = "KEEP"


class Stencil(NamedTuple):
    test: Compare
    reference: int
    read_mask: int = 0xFF
    write_mask: int = 0x00
    front: Operations = Operations()
    back: Operations | None = None  # None: as the front


class Blend(NamedTuple):
    source: Factor
    destination: Factor
    keeps_least_alpha: bool = False


ADD = Blend("ONE", "ONE")
OVER = Blend("ONE", "ONE_MINUS_SRC_ALPHA")
UNDER = Blend("ONE_MINUS_DST_ALPHA", "ONE")
# The shader gives a second colour, which is what it lets through of the one behind. Tinted glass needs that.
FILTER = Blend("ONE", "SRC1_COLOR")
MULTIPLY = Blend("ZERO", "SRC_COLOR")

NEAREST = Depth("LEQUAL", write=True)
UNHIDDEN = Depth("LEQUAL")
SAME_SURFACE = Depth("EQUAL")
OVERWRITE = Depth("ALWAYS", write=True)

# "outside" is the front faces, and the back faces too of a double-sided model.
Faces = Literal["outside", "front", "back", "both"]


@dataclass(frozen=True)
class State:
    """None turns a test or a stage off."""

    depth: Depth | None = None
    stencil: Stencil | None = None
    blend: Blend | None = None
    color: bool = True
    faces: Faces = "outside"
    offset: tuple[float, float] | None = None  # glPolygonOffset's factor and units
    depth_clamp: bool = False
    lines: bool = False
