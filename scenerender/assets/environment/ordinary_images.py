"""Panoramas from sRGB images: one that is equirectangular, or the six faces of a skybox."""

from collections.abc import Sequence

import numpy as np

from scenerender.assets.environment.panorama import directions
from scenerender.assets.environment.prefilter import HEIGHT, rescaled
from scenerender.assets.images import Image
from scenerender.core.arrays import Floats
from scenerender.core.color import to_linear

_LINEAR = to_linear(np.arange(256) / 255).astype(np.float32)
# The outward, rightward and downward directions of each face seen from inside, in the order of Skybox.faces.
_FACES = np.array(
    [
        [(1, 0, 0), (0, 0, 1), (0, -1, 0)],
        [(-1, 0, 0), (0, 0, -1), (0, -1, 0)],
        [(0, 1, 0), (1, 0, 0), (0, 0, -1)],
        [(0, -1, 0), (1, 0, 0), (0, 0, 1)],
        [(0, 0, -1), (1, 0, 0), (0, -1, 0)],
        [(0, 0, 1), (-1, 0, 0), (0, -1, 0)],
    ]
)


def radiance_of(images: Sequence[Image]) -> Floats:
    if len(images) == 1:
        return _LINEAR[images[0].pixels[..., :3]]
    rays, side = directions(HEIGHT), HEIGHT // 2
    nearest = (rays @ _FACES[:, 0].T).argmax(-1)
    radiance = np.empty(rays.shape, np.float32)
    for index, (image, axes) in enumerate(zip(images, _FACES, strict=True)):
        face, seen = rescaled(radiance_of([image]), side, side), nearest == index
        local = rays[seen] @ axes.T
        columns, rows = ((local[:, 1:] / local[:, :1] + 1) / 2 * side).astype(int).clip(0, side - 1).T
        radiance[seen] = face[rows, columns]
    return radiance
