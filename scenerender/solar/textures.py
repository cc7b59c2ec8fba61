"""Images of the planets and the sky, made from noise."""

from collections.abc import Sequence

import numpy as np
import PIL.Image

from scenerender.core.arrays import Floats, Pixels
from scenerender.geometry.tessellation.surfaces import lattice, round_y

Palette = Sequence[str]


def colored(values: Floats, palette: Palette) -> Floats:
    """The colour of each value from 0 to 1, on a gradient through the palette."""
    colors = np.array([list(bytes.fromhex(color)) for color in palette])
    return np.stack([np.interp(values, np.linspace(0, 1, len(colors)), channel) for channel in colors.T], -1)


def noise(points: Floats, seed: int, frequency: float, octaves: int = 5) -> Floats:
    """Fractal value noise from 0 to 1. It is a solid texture (Perlin, 1985), so a sphere's image has no seam."""
    grid, total = np.random.default_rng(seed).random((16, 16, 16)), np.zeros(points.shape[:-1])
    for octave in range(octaves):
        cell, inside = np.divmod(points * frequency * 2**octave + octave * 1.7, 1)
        eased, cell = inside * inside * (3 - 2 * inside), cell.astype(int)
        for corner in np.ndindex(2, 2, 2):
            x, y, z = np.moveaxis((cell + corner) % 16, -1, 0)
            total += grid[x, y, z] * np.where(corner, eased, 1 - eased).prod(-1) * 0.55**octave
    return np.asarray((total - total.min()) / np.ptp(total))


def globe(width: int) -> Floats:
    """The direction of each pixel of an equirectangular map, north at the top."""
    s, t = lattice(width - 1, width // 2 - 1)
    return round_y(s, np.sin(np.pi * t), np.cos(np.pi * t))


def rocky(palette: Palette, seed: int, width: int, ice: float = 0) -> Pixels:
    """The map of a rocky body, whose polar caps reach as far as `ice` says."""
    points = globe(width)
    height = noise(points, seed, 1.8)
    is_frozen = np.abs(points[..., 1]) + 0.15 * (height - 0.5) > (1 - ice if ice else 2)
    return np.where(is_frozen[..., None], 240, colored(height, palette)).astype(np.uint8)


def banded(palette: Palette, seed: int, width: int) -> Pixels:
    """The map of a gas giant, with wavering bands of latitude."""
    points = globe(width)
    latitude = points * (0, 1, 0) + noise(points, seed, 4, 3)[..., None] * (0, 0.07, 0)
    return colored(noise(latitude, seed + 1, 6, 3), palette).astype(np.uint8)


def ring(width: int) -> Pixels:
    """A planet's rings seen from above, with transparent gaps."""
    s, t = lattice(width - 1, width - 1)
    radius = 2 * np.hypot(s - 0.5, t - 0.5)
    colors = colored(noise(radius[..., None] * (1, 0, 0), 7, 18, 3), ("7d6f58", "c9b791", "efe2c0"))
    solid = (radius > 0.56) & (radius < 0.98) & (np.abs(radius - 0.83) > 0.016)
    return np.dstack([colors, solid * 255]).astype(np.uint8)


def stars(width: int) -> Pixels:
    """An equirectangular panorama of stars in front of the Milky Way."""
    random, height, count = np.random.default_rng(3), width // 2, 3 * width
    # The glow has no fine detail, so it is made small and enlarged.
    rays = globe(512)
    band = np.exp(-np.square(rays @ (0.42, 0.88, -0.2) / 0.3))
    glow = colored((0.25 + 0.75 * band) * noise(rays, 5, 3), ("070b22", "141c4a", "33307a", "7a4e96", "d49aa4"))
    sky = np.array(PIL.Image.fromarray(glow.astype(np.uint8)).resize((width, height), PIL.Image.Resampling.BICUBIC))
    rows = (np.arccos(random.uniform(-1, 1, count)) / np.pi * (height - 1)).astype(int)
    columns = random.integers(0, width, count)
    light = random.random((count, 1)) ** 4 * random.uniform(170, 240, (count, 3))
    sky[rows, columns] = (sky[rows, columns] + light).clip(0, 255)
    return sky
