"""The Sun, its planets and their moons, two belts and a comet. Sizes and distances are squeezed to be seen together."""

import math
import random
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import PIL.Image

from scenerender.core.arrays import Pixels
from scenerender.core.atomic_write import NO_INPUTS, replacing, write_file
from scenerender.core.bundled import SCHEMA_FILES, SCHEMAS
from scenerender.core.errors import OutputError
from scenerender.scene.fields import Entity, Positive
from scenerender.scene.io.writer import scene_text
from scenerender.scene.scene import Scene
from scenerender.solar import textures

Table = dict[str, Any]


class Scales(Entity):
    sun_scale: Positive = 1
    rocky_scale: Positive = 1
    gas_scale: Positive = 1
    time_scale: Positive = 1
    """Above 1, everything moves faster."""


class Planet(NamedTuple):
    name: str
    radius: float
    orbit: float
    tilt: float
    palette: str
    moons: str = ""
    ice: float = 0

    @property
    def is_gas(self) -> bool:
        return self.radius > 2.5


_PLANETS = (
    Planet("Mercury", 1.0, 15, 0, "4a4540 8c8378 bdb5a8"),
    Planet("Venus", 1.7, 21, 177, "a9763a dcb56e f4e3b4"),
    Planet("Earth", 1.9, 29, 23, "0a2260 10388a 1a58ae 2a7cc0 3f8a3a 7a8a40 b09a68", "Moon", 0.08),
    Planet("Mars", 1.3, 37, 25, "5e2a18 b4502a e09258", "Phobos Deimos", 0.04),
    Planet("Jupiter", 5.2, 60, 3, "8a5232 cf9f6e f2e4cc b97c50", "Io Europa Ganymede Callisto"),
    Planet("Saturn", 4.3, 82, 27, "a88a55 dcc48c f2e6be", "Enceladus Titan"),
    Planet("Uranus", 3.0, 99, 98, "74bcc8 9fdce2 c6f0f0", "Titania Oberon"),
    Planet("Neptune", 2.9, 112, 28, "1f3a9e 3862d4 7ea2f0", "Triton"),
)
# Each belt's share of the bodies, and its inner and outer radius.
_BELTS = {"asteroid belt": (0.55, 42, 49), "Kuiper belt": (0.45, 121, 140)}
_EARTH_YEAR = 20
# Degrees round each orbit at time 0. Jupiter and Saturn start near the camera, on either side of the Sun.
_START_ANGLES = (10, 200, 305, 255, 242, 282, 122, 58)


def write_solar_system(scales: Scales, folder: Path, bodies: int = 4000, image_width: int = 512) -> Path:
    """Writes the scene, its images and its schema into a folder, and returns the scene's path."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise OutputError(f"{folder}: error: cannot make the folder: {error.strerror}") from None
    for name, pixels in _images(image_width).items():
        with replacing(folder / f"{name}.png", NO_INPUTS) as draft:
            PIL.Image.fromarray(pixels).save(draft, "png")
    with replacing(folder / "stars.jpg", NO_INPUTS) as draft:
        PIL.Image.fromarray(textures.stars(4096)).save(draft, "jpeg", quality=92)
    write_file(folder / "comet.patch", _comet_patches().encode(), NO_INPUTS)
    schema = SCHEMA_FILES["xsd"]
    write_file(folder / schema, (SCHEMAS / schema).read_bytes(), NO_INPUTS)
    pointer = f'<world xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" xsi:noNamespaceSchemaLocation="{schema}">'
    text = scene_text(Scene.model_validate(_System(scales).scene(bodies)), "xml").replace("<world>", pointer, 1)
    write_file(folder / "solar-system.xml", text.encode(), NO_INPUTS)
    return folder / "solar-system.xml"


def _images(width: int) -> dict[str, Pixels]:
    images = {
        "sun": textures.rocky(("e85a08", "ffa820", "ffe070", "fff8d0"), 20, width),
        "moon": textures.rocky(("55534f", "98958e", "d5d2ca"), 21, width // 2),
        "ring": textures.ring(width),
    }
    for seed, planet in enumerate(_PLANETS):
        palette = planet.palette.split()
        image = (
            textures.banded(palette, seed, width) if planet.is_gas else textures.rocky(palette, seed, width, planet.ice)
        )
        images[planet.name.lower()] = image
    return images


def _comet_patches() -> str:
    """The patch file of a teardrop round the X axis: two stretches of outline, each swept through four quarters."""
    outline = [(1, 0), (1, 0.55), (0.55, 1), (0, 1), (-1.5, 1), (-4, 0.3), (-8, 0)]
    bulge = 0.5523  # the handle's length that makes a cubic nearest to a quarter circle
    arc = np.array([1, 1 + bulge * 1j, bulge + 1j])
    circle = np.concatenate([arc * 1j**quarter for quarter in range(4)])
    points = [f"{x}, {radius * z.real + 0:.4g}, {radius * z.imag + 0:.4g}" for x, radius in outline for z in circle]
    patches = [
        ", ".join(str((row + i) * 12 + (column - j) % 12) for i in range(4) for j in range(4))
        for row in (0, 3)
        for column in range(0, 12, 3)
    ]
    return "\n".join([str(len(patches)), *patches, str(len(points)), *points]) + "\n"


class _System:
    def __init__(self, scales: Scales) -> None:
        self.scales, self.random = scales, random.Random(1)
        # A larger Sun pushes every orbit outwards.
        self.room = 9 * max(scales.sun_scale - 1, 0)

    def scene(self, bodies: int) -> Table:
        sun = {"emissive": (255, 255, 255), "diffuse": (0, 0, 0), "ambient": (0, 0, 0), "texture": "sun.png"}
        zoom = 1 + self.room / 140
        return {
            "window": {"width": 1280, "height": 720},
            "skybox": {"file": "stars.jpg"},
            "camera": {
                "position": (0, 30 * zoom, 130 * zoom),
                "look_at": (0, -19 * zoom, 0),
                "fov": 40,
                "near": 1,
                "far": 2000 * zoom,
            },
            "materials": {
                "rock": {"diffuse": (190, 175, 155), "ambient": (50, 46, 42)},
                "planet": {"diffuse": (255, 255, 255), "ambient": (70, 70, 78)},
                "moon": {"base": "planet", "texture": "moon.png"},
                "orbit": {"diffuse": (0, 0, 0), "ambient": (0, 0, 0), "emissive": (84, 104, 170)},
            },
            # The second light keeps the nearest planets, which turn their night sides to the camera, from being black.
            "lights": [
                {"type": "point", "position": (0, 0, 0)},
                {"type": "directional", "direction": (-0.3, 1, 0.8), "intensity": 0.55},
            ],
            "groups": [
                _body("Sun", [self._spin(60), {"scale": 9 * self.scales.sun_scale}], sun),
                *(self._planet(planet, index) for index, planet in enumerate(_PLANETS)),
                {"name": "orbits", "material": "orbit", "models": [self._track(planet) for planet in _PLANETS]},
                self._comet(),
                *(self._belt(name, round(bodies * share), *radii) for name, (share, *radii) in _BELTS.items()),
            ],
        }

    def _spin(self, seconds: float, angle: float = 0) -> Table:
        return {"rotate": {"angle": round(angle, 1), "time": float(f"{seconds / self.scales.time_scale:.4g}")}}

    def _orbit(self, radius: float, angle: float, height: float = 0) -> list[Table]:
        year = _EARTH_YEAR * (radius / 29) ** 1.5  # Kepler's third law
        return [self._spin(year, angle), {"translate": (round(radius + self.room, 2), round(height, 2), 0)}]

    def _track(self, planet: Planet) -> Table:
        radius = planet.orbit + self.room
        return {"shape": {"type": "torus", "major_radius": radius, "minor_radius": 0.13, "slices": 160, "sides": 4}}

    def _planet(self, planet: Planet, index: int) -> Table:
        radius = planet.radius * (self.scales.gas_scale if planet.is_gas else self.scales.rocky_scale)
        material = {"base": "planet", "texture": f"{planet.name.lower()}.png"}
        parts = [_body(planet.name, [self._spin(3 if planet.is_gas else 5), {"scale": radius}], material)]
        inner = 1.5
        if planet.name == "Saturn":
            ring = {"diffuse": (120, 120, 120), "ambient": (170, 170, 170), "texture": "ring.png"}
            disc = {"name": "Saturn's ring", "shape": {"type": "plane", "length": 4.6 * radius}, "double_sided": True}
            parts.append({"models": [disc | {"material": ring}]})
            inner = 2.6
        for rank, moon in enumerate(planet.moons.split()):
            place = {"translate": (round(radius * (inner + 0.3 * rank), 2), 0, 0)}
            size = {"scale": round(0.3 * self.scales.rocky_scale * planet.radius**0.35, 3)}
            parts.append(_body(moon, [self._spin(4 + 3 * rank, 130 * rank), place, size], "moon"))
        # The second turn undoes the first, so that the axis points the same way all year.
        around, out = self._orbit(planet.orbit, _START_ANGLES[index])
        back = {"rotate": around["rotate"] | {"angle": -around["rotate"]["angle"], "clockwise": True}}
        tilt = {"rotate": {"angle": planet.tilt, "axis": (0.6, 0, 1)}}
        return {"name": f"{planet.name}'s orbit", "transform": [around, out, back, tilt], "groups": parts}

    def _comet(self) -> Table:
        turns = [math.tau * (step / 12 + 0.2) for step in range(12)]
        reach = 1 + self.room / 20
        points = [
            tuple(round(reach * v, 1) for v in (45 + 65 * math.cos(a), 14 * math.cos(a) + 10, -42 * math.sin(a)))
            for a in turns
        ]
        path = {"translate": {"time": 45 / self.scales.time_scale, "align": True, "points": points}}
        ice = {"diffuse": (120, 150, 170), "emissive": (110, 150, 190)}
        comet = {"name": "Comet", "shape": {"type": "patch", "file": "comet.patch", "tessellation": 6}, "material": ice}
        return {"transform": [path, {"scale": 0.8 * self.scales.rocky_scale}], "models": [comet]}

    def _belt(self, name: str, count: int, inner: float, outer: float) -> Table:
        uniform, rock = self.random.uniform, {"shape": {"type": "sphere", "slices": 8, "stacks": 6}, "material": "rock"}
        rocks = []
        for _ in range(count):
            size = {"scale": tuple(round(uniform(0.1, 0.32) * self.scales.rocky_scale, 4) for _ in range(3))}
            orbit = self._orbit(self.random.triangular(inner, outer), uniform(0, 360), self.random.gauss(0, inner / 60))
            rocks.append({"transform": [*orbit, size], "models": [rock]})
        return {"name": name, "groups": rocks}


def _body(name: str, transform: list[Table], material: Table | str) -> Table:
    return {"transform": transform, "models": [{"name": name, "shape": {"type": "sphere"}, "material": material}]}
