"""The buffers that can be asked of a Frame, as the rows of one table.

A buffer of the nearest surfaces is an arbitrary output variable (AOV), which a function in shaders/aovs/ gives.
"""

import colorsys
from collections.abc import Callable
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from scenerender.core.arrays import Floats, Ints, Pixels, first_three
from scenerender.core.errors import UsageError

# This step in hue keeps neighbouring values far apart, and those of the planar flags too.
STENCIL_COLORS = np.array(
    [(0, 0, 0), *(np.multiply(colorsys.hsv_to_rgb(value * 0.641 % 1, 0.8, 1), 255) for value in range(1, 256))]
).astype(np.uint8)
DISTANCE_GREYS = (255, 40)  # of the nearest and the farthest


class Aov(NamedTuple):
    """Four channels for the nearest surface at each pixel's centre."""

    name: str  # of its file and function
    maps: tuple[str, ...] = ()  # that the shader samples
    is_float: bool = False  # otherwise its channels are bytes
    background: tuple[float, ...] = (0, 0, 0, 0)
    is_exact: bool = False  # in full detail and with the tightest depth range, so that all such agree on every pixel


# Besides AOVs: the finished picture as RGBA bytes, its depths in scene units, and each pixel's highest stencil value.
Source = Aov | Literal["color", "depth", "stencil"]


class Reading(NamedTuple):
    source: Source
    decode: Callable[[Any], NDArray[Any]] = np.asarray


class Buffer(NamedTuple):
    about: str
    picture: Reading  # RGBA bytes
    data: Reading | None = None  # its own numbers, if they are not those of the picture
    is_only_a_picture: bool = False  # whose colours mean nothing as numbers

    @property
    def is_refined(self) -> bool:
        return self.picture.source == "color"


def opaque(colors: Pixels | Floats) -> Pixels:
    """RGB or grey to RGBA."""
    pixels = np.full((*colors.shape[:2], 4), 255, np.uint8)
    pixels[..., :3] = colors if colors.ndim == 3 else colors[..., None]
    return pixels


def distance_picture(distances: Floats) -> Pixels:
    """The nearest thing is white, the farthest dark grey, and nothing is black."""
    grey, drawn = np.zeros(distances.shape), np.isfinite(distances)
    if drawn.any():
        beyond = distances[drawn] - distances[drawn].min()
        grey[drawn] = np.interp(beyond, (0, beyond.max() or 1), DISTANCE_GREYS)
    return opaque(grey.round())


def _stencil_picture(values: Pixels) -> Pixels:
    return opaque(STENCIL_COLORS[values])


def _depths(geometry: Floats) -> Floats:
    return np.where(geometry[..., 3] < 0, np.float32(np.inf), geometry[..., 3])


def _normals(geometry: Floats) -> Floats:
    """A point or a line may have no normal, and is then left at zero."""
    normals: Floats = first_three(geometry)
    normals[~np.isfinite(normals)] = 0
    return normals


def _model_numbers(ids: Pixels) -> Ints:
    return np.asarray((ids.view("<i4")[..., 0] & 0xFFFFFF) - 1)


def _ids_picture(ids: Pixels) -> Pixels:
    """An odd multiplier scatters the ids over all colours, and keeps them distinct."""
    scattered = (_model_numbers(ids) + 1).astype(np.uint32) * np.uint32(0x9E57B1)
    return opaque((scattered[..., None] >> np.array([0, 8, 16], np.uint32)).astype(np.uint8))


_GEOMETRY = Aov("geometry", ("normal",), is_float=True, background=(0, 0, 0, -1), is_exact=True)

BUFFERS = {
    "color": Buffer("The picture itself.", Reading("color")),
    "stencil": Buffer(
        "The highest value that each pixel's stencil held.",
        Reading("stencil", _stencil_picture),
        is_only_a_picture=True,
    ),
    "depth": Buffer(
        "Scene units along the view axis.", Reading("depth", distance_picture), Reading(_GEOMETRY, _depths)
    ),
    "normals": Buffer(
        "Unit vectors in world space.", Reading(Aov("normals", ("normal",))), Reading(_GEOMETRY, _normals)
    ),
    "ids": Buffer(
        "Each model's number.", Reading(Aov("ids"), _ids_picture), Reading(Aov("ids", is_exact=True), _model_numbers)
    ),
    "albedo": Buffer("The base colour, with no light on it.", Reading(Aov("albedo", ("color",)))),
}


def buffer_name(word: str) -> str:
    """The word as BUFFERS spells it. Raises UsageError if it names none of them."""
    if (name := word.strip().lower()) not in BUFFERS:
        raise UsageError(f"{word!r} is not one of {', '.join(BUFFERS)}")
    return name
