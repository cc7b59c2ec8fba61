"""Makes the images and meshes that the bundled scenes use, and writes the small solar system."""

from pathlib import Path

import numpy as np
from PIL import Image

from scenerender.core.arrays import Floats
from scenerender.core.bundled import SCENES, SCHEMA_FILES
from scenerender.geometry.tessellation.surfaces import vectors
from scenerender.solar.system import Scales, write_solar_system
from scenerender.solar.textures import colored, globe, noise


def square(side: int) -> tuple[Floats, Floats]:
    """x and y from -1 to 1, y up."""
    steps = (np.arange(side) + 0.5) / side * 2 - 1
    x, y = np.meshgrid(steps, -steps)
    return x, y


def paint(under: Floats, depth: Floats, color: str, edge: float = 0.008) -> Floats:
    """Lays a colour wherever `depth` is positive, with a smooth edge."""
    cover = (depth / edge + 0.5).clip(0, 1)[..., None]
    return under * (1 - cover) + np.array(list(bytes.fromhex(color))) * cover


def porcelain() -> Floats:
    """Cobalt flowers on a white glaze. It is symmetric, so it meets itself across the teapot's patches."""
    x, y = square(512)
    image = np.full((*x.shape, 3), (247.0, 245, 238))
    radius, angle = np.hypot(x, y), np.arctan2(y, x)
    petals = 0.36 + 0.26 * np.abs(np.cos(4 * angle)) ** 0.7
    image = paint(image, petals - radius, "1d3f9a")
    image = paint(image, petals * 0.78 - radius, "6f98dc")
    image = paint(image, 0.2 + 0.1 * np.abs(np.sin(4 * angle)) - radius, "f7f5ee")
    image = paint(image, 0.12 - radius, "d9a232")
    corner, turn = np.hypot(1 - abs(x), 1 - abs(y)), np.arctan2(1 - abs(y), 1 - abs(x))
    image = paint(image, 0.34 + 0.16 * np.abs(np.cos(4 * turn)) - corner, "1d3f9a")
    image = paint(image, 0.03 - abs(corner - 0.22), "f7f5ee")
    return paint(image, 0.012 - abs(radius - 0.72), "1d3f9a")


def tiles() -> Floats:
    """Eight-pointed stars in marble."""
    x, y = square(512)
    star = np.minimum(np.maximum(abs(x), abs(y)), (abs(x) + abs(y)) / 2**0.5)
    image = np.full((*x.shape, 3), (150.0, 112, 84))
    for reach, color in ((0.71, "d8ae5c"), (0.68, "2b5560"), (0.4, "d8ae5c"), (0.375, "35707a"), (0.12, "d8ae5c")):
        image = paint(image, reach - star, color)
    image = paint(image, 0.2 - (2 - abs(x) - abs(y)), "2b5560")
    image = paint(image, np.maximum(abs(x), abs(y)) - 0.992, "6a5040")
    return image * (0.9 + 0.1 * noise(vectors(x, y, 0) * 4, 1, 2)[..., None])


def window() -> Floats:
    """A rose window, for a projector."""
    x, y = square(512)
    radius, angle = np.hypot(x, y), np.arctan2(y, x)
    ring, wedge = np.floor(radius / 0.24), angle * 12 / (2 * np.pi) + 0.5 * np.floor(radius / 0.24)
    image = colored((ring * 0.37 + np.floor(wedge) % 2 * 0.21) % 1, ("ffd23c", "ff4a36", "c040e0", "2f7bff", "30d890"))
    image = paint(image, 0.018 - abs(radius - 0.24 * np.round(radius / 0.24)), "000000")
    image = paint(image, np.where(ring > 0, 0.014 - abs(wedge - np.round(wedge)) * radius / 2, -1), "000000")
    return paint(image, radius - 0.96, "000000")


def lattice() -> Floats:
    """Woven laths, with clear holes between them."""
    x, y = square(128)
    depth = 0.3 - abs(abs(x) + abs(y) - 1)
    return np.dstack([np.full((*x.shape, 3), (214, 168, 118)), (depth / 0.03 + 0.5).clip(0, 1) * 255])


def dimples() -> Floats:
    """A normal map of hammered metal."""
    x, y = square(128)
    dx, dy = (np.where(abs(x) + abs(y) < 1, value, value - np.sign(value)) for value in (x, y))
    slope = np.clip((0.68 - np.hypot(dx, dy)) / 0.08, 0, 1) * -0.8
    normals = vectors(dx * slope, dy * slope, 1)
    return (normals / np.linalg.norm(normals, axis=2, keepdims=True) + 1) * 127.5


def dusk() -> Floats:
    """A panorama of an evening sky."""
    rays = globe(1024)
    height = rays[..., 1]
    sky = colored(abs(height) ** 0.5, ("ffcf9a", "f4a582", "9a86b4", "44609f", "22386e"))
    clouds = (noise(rays * (1, 5, 1), 4, 2.2) - 0.52).clip(0) * 2.2 * (height * 9).clip(0, 1)
    return sky + (np.array([255, 214, 196]) - sky) * clouds[..., None].clip(0, 0.8)


# Radius and height of each chessman, upwards from the foot that they share. A square is 1 wide.
FOOT = "0 0  .94 0  1 .02  1 .07  .9 .09  .9 .105  .94 .125  .9 .155  .76 .19  .62 .215  .62 .24"
CHESSMEN = {
    "pawn": (0.28, ".13 .27  .095 .35  .08 .46  .15 .48  .16 .5  .15 .52  .07 .54", (0.65, 0.135)),
    "rook": (0.33, ".19 .29  .165 .42  .16 .6  .2 .65  .235 .67  .235 .8  .16 .8  .16 .76  0 .76", None),
    "knight": (0.33, ".23 .26  .23 .29  0 .29", None),
    "bishop": (
        0.33,
        ".15 .29  .105 .43  .085 .64  .18 .66  .19 .68  .18 .7  .1 .72  .12 .75  .09 .77  .135 .82  .155 .88  .15 .94"
        "  .12 1.01  .075 1.08  .03 1.13",
        (1.165, 0.048),
    ),
    "queen": (
        0.36,
        ".175 .3  .12 .48  .09 .82  .2 .85  .21 .87  .2 .89  .12 .91  .14 .94  .11 .97  .125 1.07  .16 1.17  .21 1.25"
        "  .15 1.25  .11 1.3  .04 1.34",
        (1.38, 0.055),
    ),
    "king": (
        0.37,
        ".18 .3  .13 .5  .1 .88  .21 .91  .22 .93  .21 .95  .13 .97  .15 1  .12 1.03  .145 1.15  .2 1.31  .19 1.34"
        "  .1 1.38  .05 1.42  0 1.42",
        None,
    ),
}
# Sections through the knight, who faces +X: x and y of one edge, x and y of the other, and half the thickness.
HEAD = (
    ".2 .27 -.2 .27 .15  .25 .38 -.21 .38 .16  .2 .5 -.235 .54 .135  .1 .62 -.23 .73 .11  .04 .7 -.16 .9 .09"
    "  .05 .74 -.04 1 .085  .08 .68 .1 1 .115  .18 .68 .2 .92 .095  .22 .69 .29 .82 .055  .26 .61 .38 .74 .065"
    "  .32 .585 .41 .67 .06  .37 .62 .37 .62 0"
)
MANE = (
    "-.15 .27 -.22 .27 .03  -.15 .38 -.26 .38 .04  -.17 .54 -.31 .55 .04  -.17 .72 -.31 .76 .04  -.11 .86 -.22 .97 .04"
    "  -.02 .93 -.06 1.07 .035  .06 .94 .07 1.03 .03  .14 .95 .14 .95 0"
)
EAR = ".09 .9 0 .92 .025  .11 1.02 .01 1.03 .035  .1 1.08 .045 1.08 .02  .085 1.14 .085 1.14 0"
EYE = ".17 .845 .17 .845 0  .195 .845 .145 .845 .022  .195 .89 .145 .89 .022  .17 .89 .17 .89 0"
BRASS = "newmtl brass\nKd 0.95 0.74 0.38\nPm 1\nPr 0.28\n"


def rows(numbers: str, width: int) -> Floats:
    return np.array(numbers.split(), float).reshape(-1, width)


def obj_text(*surfaces: Floats) -> str:
    """Each surface is a row of closed rings of points, each ring joined to the next."""
    lines, first = [], 1
    for rings in surfaces:
        index = np.arange(rings[..., 0].size).reshape(rings.shape[:2]) + first
        onward = np.roll(index, -1, 1)
        faces = np.stack([index[:-1], onward[:-1], onward[1:], index[1:]], -1).reshape(-1, 4)
        lines += [f"v {x:g} {y:g} {z:g}" for x, y, z in rings.reshape(-1, 3).round(4) + 0.0]
        lines += ["f " + " ".join(map(str, face)) for face in faces]
        first += index.size
    return "\n".join([*lines, ""])


def turned(name: str, slices: int) -> Floats:
    """The part of a chessman that a lathe makes."""
    foot, body, ball = CHESSMEN[name]
    profile = np.vstack([rows(FOOT, 2) * (foot, 1), rows(body, 2)])
    if ball:
        arc = np.linspace(-0.9, np.pi / 2, 9)
        profile = np.vstack([profile, np.stack([np.cos(arc), np.sin(arc)], 1) * ball[1] + (0, ball[0])])
    radius, height = profile.T[..., None]
    around = np.arange(slices) * 2 * np.pi / slices
    return vectors(radius * np.cos(around), height, -radius * np.sin(around))


def lofted(sections: str, slices: int, smoothing: int) -> Floats:
    """Ellipses through the sections, which Chaikin's corner cutting first smooths so many times."""
    table = rows(sections, 5)
    for _ in range(smoothing):
        cuts = np.stack([3 * table[:-1] + table[1:], table[:-1] + 3 * table[1:]], 1) / 4
        table = np.vstack([table[0], *cuts, table[-1]])
    x0, y0, x1, y1, half = table.T[..., None]
    around = np.arange(slices) * 2 * np.pi / slices
    across = (1 - np.cos(around)) / 2
    return vectors(x0 + (x1 - x0) * across, y0 + (y1 - y0) * across, -half * np.sin(around))


def knight_head(slices: int, smoothing: int) -> list[Floats]:
    head, mane = lofted(HEAD, slices, smoothing), lofted(MANE, slices // 2, smoothing)
    pairs = ((lofted(EAR, slices // 2, smoothing), 0.045), (lofted(EYE, slices // 2, smoothing), 0.075))
    return [head, mane, *(rings + np.array([0, 0, z]) for rings, apart in pairs for z in (-apart, apart))]


def write_chessmen(folder: Path) -> None:
    for name in CHESSMEN:
        (folder / f"{name}.obj").write_text(obj_text(turned(name, 28)))
    (folder / "knight-head.obj").write_text(obj_text(*knight_head(16, 1)))


def write_knight(folder: Path) -> None:
    """A finer knight in one file, with a material, to be seen on its own."""
    folder.mkdir(exist_ok=True)
    (folder / "knight.mtl").write_text(BRASS)
    mesh = obj_text(turned("knight", 64), *knight_head(32, 2))
    (folder / "knight.obj").write_text(f"mtllib knight.mtl\nusemtl brass\n{mesh}")


def main() -> None:
    write_chessmen(SCENES / "chess")
    write_knight(SCENES / "models")
    for draw in (porcelain, tiles, window, lattice, dimples, dusk):
        ending = "jpg" if draw in (tiles, dusk) else "png"
        image = Image.fromarray(draw().round().clip(0, 255).astype(np.uint8))
        image.save(SCENES / "textures" / f"{draw.__name__}.{ending}", quality=92, subsampling=0, optimize=True)
    scene: Path = write_solar_system(Scales(), SCENES / "solar-system", bodies=150, image_width=192)
    schema = SCHEMA_FILES["xsd"]
    scene.with_name(schema).unlink()
    note = "<!-- A small one. For 4,000 bodies and finer images: scenerender generate solarSystem DIR -->\n"
    scene.write_text(note + scene.read_text().replace(schema, f"../../schemas/{schema}"))


if __name__ == "__main__":
    main()
