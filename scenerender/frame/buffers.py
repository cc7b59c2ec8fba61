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
from scenerender.frame.frame import Frame

# This step in hue keeps neighbouring values far apart, and those of the planar flags too.
STENCIL_COLORS = np.array(
    [(0, 0, 0), *(np.multiply(colorsys.hsv_to_rgb(value * 0.641 % 1, 0.8, 1), 255) for value in range(1, 256))]
).astype(np.uint8)
DISTANCE_GREYS = (255, 40)  # of the nearest and the farthest
FULL_FLOW = 0.02  # of the picture's diagonal: the motion whose colour is saturated


class Aov(NamedTuple):
    """Four channels for the nearest surface at each pixel's centre."""

    name: str  # of its file and function
    maps: tuple[str, ...] = ()  # that the shader samples
    is_float: bool = False  # otherwise its channels are bytes
    background: tuple[float, ...] = (0, 0, 0, 0)
    is_exact: bool = False  # in full detail and with the tightest depth range, so that all such agree on every pixel


# Besides AOVs: the finished picture as RGBA bytes, its linear light as RGBA floats, its depths in scene units, and each
# pixel's highest stencil value.
Source = Aov | Literal["color", "radiance", "depth", "stencil"]


class Reading(NamedTuple):
    source: Source
    # Given the Frame, and each source's values.
    decode: Callable[..., NDArray[Any]] = lambda _, values: np.asarray(values)
    further: Callable[[Frame], tuple[Aov, ...]] = lambda _: ()  # the other sources that it needs for a Frame

    def sources(self, frame: Frame) -> tuple[Source, ...]:
        return self.source, *self.further(frame)

    def then(self, convert: Callable[[Any], NDArray[Any]]) -> "Reading":
        return self._replace(decode=lambda *given: convert(self.decode(*given)))


class Buffer(NamedTuple):
    about: str
    picture: Reading  # RGBA bytes
    data: Reading | None = None  # its own numbers, if they are not those of the picture
    is_only_a_picture: bool = False  # whose colours mean nothing as numbers
    channels: str = "RGBA"  # the names of those numbers in an EXR file
    is_labels: bool = False  # which can be read back from an exact picture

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


def _integers(packed: Pixels) -> Ints:
    return np.asarray(packed.view("<i4")[..., 0])


def _model_numbers(frame: Frame, instances: Pixels) -> Ints:
    return np.asarray(np.insert(frame.geometry.model, 0, -1).astype(np.int32).take(_integers(instances)))


def _part_numbers(frame: Frame, instances: Pixels, elements: Pixels | None = None) -> Ints:
    return frame.world.table.parts_at(_integers(instances) - 1, None if elements is None else _integers(elements))


def _labels_picture(labels: Ints) -> Pixels:
    """An odd multiplier scatters the labels over all colours, and keeps them distinct."""
    scattered = (labels + 1).astype(np.uint32) * np.uint32(0x9E57B1)
    return opaque((scattered[..., None] >> np.array([0, 8, 16], np.uint32)).astype(np.uint8))


def _flow(frame: Frame, instances: Pixels, elements: Pixels, geometry: Floats) -> Floats:
    from scenerender.frame.flow import flow

    return flow(frame, _integers(instances) - 1, _integers(elements), geometry[..., 3])


def _flow_picture(motion: Floats) -> Pixels:
    """The hue is the direction, from red for the right. It is white where nothing moves."""
    right, down = np.moveaxis(np.nan_to_num(motion), -1, 0)[..., None]
    hues = np.abs((np.arctan2(down, right) * 3 / np.pi + (0, 4, 2)) % 6 - 3).clip(1, 2) - 1
    strength = np.minimum(np.hypot(right, down) / (FULL_FLOW * np.hypot(*motion.shape[:2])), 1)
    return opaque((255 * (1 - strength * (1 - hues))).round())


def _of(source: Source, convert: Callable[[Any], NDArray[Any]]) -> Reading:
    return Reading(source).then(convert)


_GEOMETRY = Aov("geometry", ("normal",), is_float=True, background=(0, 0, 0, -1), is_exact=True)
_INSTANCES, _ELEMENTS = Aov("instances", is_exact=True), Aov("elements", is_exact=True)
_PARTS = Reading(_INSTANCES, _part_numbers, lambda frame: (_ELEMENTS,) * frame.world.table.has_parts_within_meshes)
_FLOW = Reading(_INSTANCES, _flow, lambda _: (_ELEMENTS, _GEOMETRY))

BUFFERS = {
    "color": Buffer("The picture itself.", Reading("color")),
    "radiance": Buffer("Its linear light, before exposure and the tone map.", Reading("color"), Reading("radiance")),
    "stencil": Buffer(
        "The highest value that each pixel's stencil held.", _of("stencil", _stencil_picture), is_only_a_picture=True
    ),
    "depth": Buffer(
        "Scene units along the view axis.", _of("depth", distance_picture), _of(_GEOMETRY, _depths), channels="Z"
    ),
    "normals": Buffer("Unit vectors in world space.", Reading(Aov("normals", ("normal",))), _of(_GEOMETRY, _normals)),
    "ids": Buffer(
        "Each model's number.",
        Reading(Aov("instances"), _model_numbers).then(_labels_picture),
        Reading(_INSTANCES, _model_numbers),
        channels="Y",
        is_labels=True,
    ),
    "parts": Buffer(
        "The number of each node, object or link of a file.",
        _PARTS.then(_labels_picture),
        _PARTS,
        channels="Y",
        is_labels=True,
    ),
    "flow": Buffer("Pixels right and down to the next frame.", _FLOW.then(_flow_picture), _FLOW),
    "albedo": Buffer("The base colour, with no light on it.", Reading(Aov("albedo", ("color",)))),
}


def buffer_name(word: str) -> str:
    """The word as BUFFERS spells it. Raises UsageError if it names none of them."""
    if (name := word.strip().lower()) not in BUFFERS:
        raise UsageError(f"{word!r} is not one of {', '.join(BUFFERS)}")
    return name
