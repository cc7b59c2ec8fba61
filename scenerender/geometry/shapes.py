"""The meshes of the built-in shapes. Their parameters are described in `scenerender.scene.shapes`."""

from collections.abc import Callable

import numpy as np

from scenerender.core.arrays import Floats, unit
from scenerender.geometry.assembly import assemble
from scenerender.geometry.mesh import Mesh, join
from scenerender.geometry.tessellation.surfaces import cells, disc, lattice, round_y, sheet, vectors

_X, _Y, _Z = np.eye(3)
# Each face of a box: where s grows, where t grows, and its cell in the 4x3 cross.
_FACES = (
    (_Z, _Y, (0, 1)),
    (_X, _Y, (1, 1)),
    (-_Z, _Y, (2, 1)),
    (-_X, _Y, (3, 1)),
    (_X, -_Z, (1, 2)),
    (_X, _Z, (1, 0)),
)


def plane(length: float, divisions: int, width: float | None = None, depth: float | None = None) -> Mesh:
    s, t = lattice(divisions, divisions)
    return sheet(vectors(t - 0.5, 0, s - 0.5) * (width or length, 0, depth or length), _Y, vectors(s, t))


def box(
    length: float,
    divisions: int,
    multi_textured: bool,
    width: float | None = None,
    height: float | None = None,
    depth: float | None = None,
) -> Mesh:
    uvs, sides = vectors(*lattice(divisions, divisions)), [side or length for side in (width, height, depth)]
    faces = []
    for right, up, cell in _FACES:
        normal = np.cross(right, up)
        positions = ((uvs - 0.5) @ np.stack([right, up]) + normal / 2) * sides
        faces.append(sheet(positions, normal, (uvs + cell) / (4, 3) if multi_textured else uvs))
    return join(faces)


def sphere(radius: float, slices: int, stacks: int) -> Mesh:
    s, t = lattice(slices, stacks)
    normals = round_y(s, np.sin(np.pi * (t % 1)), -np.cos(np.pi * t))
    uvs = vectors(s, t)
    uvs[0, :, 0] += 0.5 / slices
    uvs[-1, :, 0] -= 0.5 / slices
    grid = cells(slices, stacks)
    triangles = np.vstack([grid[0, :, 1], grid[1:-1].reshape(-1, 3), grid[-1, :, 0]])
    return sheet(normals * radius, normals, uvs, triangles)


def cone(radius: float, height: float, slices: int, stacks: int, rings: int = 1) -> Mesh:
    s, t = lattice(slices, stacks)
    s[-1] += 0.5 / slices  # each slice has an apex of its own, above its middle
    # Cells are split along the same diagonal as the course's cones, so that wireframes agree.
    grid = cells(slices, stacks, rising=False)
    triangles = np.vstack([grid[:-1].reshape(-1, 3), grid[-1, :, 0]])
    side = sheet(round_y(s, radius * (1 - t), height * t), round_y(s, 1, radius / height), vectors(s, t), triangles)
    return join([side, disc(radius, 0, slices, -1, rings=rings)])


def cylinder(radius: float, height: float, slices: int, stacks: int, multi_textured: bool, rings: int = 1) -> Mesh:
    s, t = lattice(slices, stacks)
    uvs = vectors(s, 0.375 + 0.625 * t if multi_textured else t)
    side = sheet(round_y(s, radius, height * t), round_y(s, 1, 0), uvs)
    top, bottom, reach = ((0.4375, 0.1875), (0.8125, 0.1875), 0.175) if multi_textured else (0.5, 0.5, 0.5)
    return join(
        [side, disc(radius, height, slices, 1, top, reach, rings), disc(radius, 0, slices, -1, bottom, reach, rings)]
    )


def torus(major_radius: float, minor_radius: float, slices: int, sides: int) -> Mesh:
    s, t = lattice(slices, sides)
    angle = 2 * np.pi * (t % 1)
    normals = round_y(s, np.cos(angle), np.sin(angle))
    return sheet(round_y(s, major_radius, 0) + minor_radius * normals, normals, vectors(s, t))


def gear(major_radius: float, minor_radius: float, tooth_height: float, height: float, teeth: int, stacks: int) -> Mesh:
    corners = 4 * teeth
    turns = np.arange(corners) / corners
    tip = major_radius + tooth_height
    outline = round_y(turns, np.tile([major_radius, tip, tip, major_radius], teeth), 0)

    # The outer wall has flat facets: each is two columns of a lattice, with no cell between facets.
    s, t = lattice(corners, stacks)
    ends = (np.arange(2 * corners) + 1) // 2
    facing = np.cross(np.roll(outline, -1, 0) - outline, _Y).repeat(2, 0)
    raised = outline[ends % corners] + t[:, ends, None] * height * _Y
    wall = sheet(raised, facing, vectors(s, t)[:, ends], cells(2 * corners - 1, stacks)[:, ::2])
    hole = sheet(round_y(1 - s, minor_radius, height * t), -round_y(1 - s, 1, 0), vectors(s, t))

    # A face joins each corner of the outline to the hole's corner at the same angle.
    ring = np.vstack([outline, round_y(turns, minor_radius, 0)])
    here = np.arange(corners)
    after = (here + 1) % corners
    face = np.stack([here, after, after + corners, here, after + corners, here + corners], 1).reshape(-1, 3)
    uvs = 0.5 + ring[:, [0, 2]] / (2 * tip)
    caps = [
        assemble(ring + y * _Y, face[:, ::up], np.tile(up * _Y, (len(ring), 1)), uvs * (1, -up) + (0, up > 0))
        for y, up in ((height, 1), (0, -1))
    ]
    return join([wall, hole, *caps])


def mobius_strip(radius: float, width: float, twists: int, slices: int, stacks: int) -> Mesh:
    def surface(s: Floats, t: Floats) -> Floats:
        across, tilt = (t - 0.5) * width, np.pi * twists * s
        return round_y(s, radius + across * np.sin(tilt), across * np.cos(tilt))

    return _parametric(surface, slices, stacks)


def klein_bottle(radius: float, slices: int, stacks: int) -> Mesh:
    def surface(s: Floats, t: Floats) -> Floats:
        # A tube round a closed curve whose ends meet head on, so that its inside joins its outside.
        along, around = np.pi * t, 2 * np.pi * s
        spine = vectors(2.15 * np.sin(along) ** 4 * np.cos(along), -np.cos(2 * along), 0)
        slope = 2.15 / 4 * np.sin(along) ** 2 * (4 * np.cos(along) ** 2 - np.sin(along) ** 2)
        heading = unit(vectors(slope, np.cos(along), 0))
        girth = 0.17 + 0.4 * np.exp(-(((t - 0.11) / 0.13) ** 2)) * np.sqrt(np.abs(t) / 0.11)
        sideways = np.cross(heading, _Z)
        return np.asarray(
            spine + girth[..., None] * (sideways * np.sin(around)[..., None] + _Z * np.cos(around)[..., None])
        )

    mesh = _parametric(surface, slices, stacks)
    fit = np.eye(4) * 2 * radius / np.ptp(mesh.box[:, 1])
    fit[:3, 3] = -mesh.box.mean(0) * fit[0, 0]
    return mesh.transformed(fit)


def _parametric(surface: Callable[[Floats, Floats], Floats], columns: int, rows: int) -> Mesh:
    s, t = lattice(columns, rows)
    step = 1e-6
    along_s = surface(s + step, t) - surface(s - step, t)
    along_t = surface(s, np.minimum(t + step, 1)) - surface(s, np.maximum(t - step, 0))
    return sheet(surface(s, t), np.cross(along_s, along_t), vectors(s, t))
