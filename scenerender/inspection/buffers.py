"""Pictures of the buffers that are not colours: stencil, depth and ids."""

import colorsys
from typing import TYPE_CHECKING

import numpy as np

from scenerender.core.arrays import Floats, Ints, Pixels
from scenerender.core.choices import Technique
from scenerender.pipeline.plan import Pass, ShadowMap
from scenerender.pipeline.state import LENT_BIT, LEVEL_BITS, RECEIVER_BIT, SHADOW_BIT
from scenerender.pipeline.view import View

if TYPE_CHECKING:
    from scenerender.gl.device import Device

# This step in hue keeps neighbouring values far apart, and those of the planar flags too.
STENCIL_COLORS = np.array(
    [(0, 0, 0), *(np.multiply(colorsys.hsv_to_rgb(value * 0.641 % 1, 0.8, 1), 255) for value in range(1, 256))]
).astype(np.uint8)
DISTANCE_GREYS = (255, 40)  # of the nearest and the farthest


def marks_stencil(one: Pass) -> bool:
    """True of the passes that exist to write the stencil; colour passes only use it up."""
    return one.state.stencil is not None and one.state.stencil.write_mask != 0 and not one.state.color


def stencil_meaning(value: int, technique: Technique) -> str:
    if value == 0:
        return "unmarked"
    if technique == "volume":
        inside = value & ~LENT_BIT
        return f"in a mirror, count {inside}" if value & LENT_BIT else f"count or mirror level {value}"
    words = [f"mirror level {value & LEVEL_BITS}"] if value & LEVEL_BITS else []
    words += ["receiver"] * bool(value & RECEIVER_BIT) + ["shadow"] * bool(value & SHADOW_BIT)
    return ", ".join(words)


def opaque(colors: Pixels | Floats) -> Pixels:
    """RGB or grey to RGBA."""
    pixels = np.full((*colors.shape[:2], 4), 255, np.uint8)
    pixels[..., :3] = colors if colors.ndim == 3 else colors[..., None]
    return pixels


def tinted(picture: Pixels, stencil: Pixels) -> Pixels:
    return opaque(
        np.where(stencil[..., None] > 0, picture[..., :3] // 2 + STENCIL_COLORS[stencil] // 2, picture[..., :3])
    )


def distances(depths: Floats, view: View) -> Floats:
    """From a depth buffer to scene units along the view; infinite where nothing was drawn."""
    (a, b), (c, d) = view.projection[2:, 2:]
    normalised = 2 * depths.astype(float) - 1
    return np.asarray(
        np.divide(b - normalised * d, a - normalised * c, out=np.full(depths.shape, np.inf), where=depths < 1)
    )


def map_distances(device: "Device", shadow_map: ShadowMap) -> Floats:
    assert device.maps is not None
    return distances(device.maps.read(shadow_map.layer, shadow_map.view.size[0]), shadow_map.view)


def distance_picture(distances: Floats) -> Pixels:
    """The nearest thing is white, the farthest dark grey, and nothing is black."""
    grey, drawn = np.zeros(distances.shape), np.isfinite(distances)
    if drawn.any():
        beyond = distances[drawn] - distances[drawn].min()
        grey[drawn] = np.interp(beyond, (0, beyond.max() or 1), DISTANCE_GREYS)
    return opaque(grey.round())


def model_numbers(pixels: Pixels) -> Ints:
    """From the colours of an ids pass: each pixel's model, or -1."""
    return pixels[..., :3] @ np.array([1, 1 << 8, 1 << 16], np.int32) - 1


def ids_picture(pixels: Pixels) -> Pixels:
    """An odd multiplier scatters the ids over all colours, and keeps them distinct."""
    scattered = (model_numbers(pixels) + 1).astype(np.uint32) * np.uint32(0x9E57B1)
    return opaque((scattered[..., None] >> np.array([0, 8, 16], np.uint32)).astype(np.uint8))
