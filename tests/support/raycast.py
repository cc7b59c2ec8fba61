"""A small ray tracer, written from the format's rules. It shares no code with the renderer."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np


def normalised(vectors):
    vectors = np.asarray(vectors, float)
    return vectors / np.maximum(np.linalg.norm(vectors, axis=-1, keepdims=True), 1e-300)


def dot(a, b):
    return (a * b).sum(-1)


@dataclass
class Body:
    """Flat-shaded triangles, shaped (count, 3, 3)."""

    triangles: np.ndarray
    color: tuple = (200, 200, 200)
    specular: int = 0
    reflectivity: float = 0
    opacity: float = 1
    double_sided: bool = False
    casts: bool = True
    receives: bool = True
    mirrored: bool = False  # written as its mirror image, under a scale of -1

    @property
    def normals(self):
        a, b, c = self.triangles.transpose(1, 0, 2)
        return normalised(np.cross(b - a, c - a))

    @property
    def is_flat(self):
        return np.ptp(self.triangles @ self.normals[0]) < 1e-9 * np.ptp(self.triangles)

    def declared(self, path):
        flip = np.array([-1 if self.mirrored else 1, 1, 1])
        corners = (self.triangles * flip)[:, :: flip[0]].reshape(-1, 3)
        rows = [f"v {x} {y} {z}" for x, y, z in corners] + [f"vn {x} {y} {z}" for x, y, z in self.normals * flip]
        rows += ["f " + " ".join(f"{3 * i + k}//{i + 1}" for k in (1, 2, 3)) for i in range(len(self.triangles))]
        Path(path).write_text("\n".join(rows))
        material = {"color": self.color, "specular": [self.specular] * 3, "shininess": 20, "opacity": self.opacity}
        model = {"file": path, "material": material, "double_sided": self.double_sided}
        model |= {"cast_shadows": self.casts, "receive_shadows": self.receives}
        model |= {"reflector": {"reflectivity": self.reflectivity}} if self.reflectivity else {}
        return {"transform": [{"scale": flip.tolist()}], "models": [model]}


@dataclass
class Setup:
    """The camera and lights are tables of the scene format."""

    bodies: list
    lights: list
    camera: dict
    depth: int = 2
    background: tuple = (20, 30, 50)
    size: tuple = (200, 150)
    shadows: dict = field(default_factory=dict)

    def declared(self):
        groups = [body.declared(f"body{index}.obj") for index, body in enumerate(self.bodies)]
        plain = {name: getattr(self, name) for name in ("lights", "camera", "background", "shadows")}
        return plain | {"groups": groups, "reflections": {"depth": self.depth}}


class Tracer:
    def __init__(self, setup, technique):
        self.setup, self.technique = setup, technique
        bodies = setup.bodies
        self.owner = np.concatenate([np.full(len(body.triangles), index) for index, body in enumerate(bodies)])
        self.normals = np.concatenate([body.normals for body in bodies])
        a, b, c = np.concatenate([body.triangles for body in bodies]).transpose(1, 0, 2)
        # Takes a point to (u, v, height) over each triangle.
        self.frames = np.linalg.inv(np.stack([b - a, c - a, self.normals], 2))
        self.offsets = np.einsum("tij,tj->ti", self.frames, a)
        self.epsilon = 1e-7 * np.abs(a).max()

    def of(self, name):
        return np.array([getattr(body, name) for body in self.setup.bodies])[self.owner]

    def crossings(self, origins, directions):
        """Each ray's distance to each triangle, or infinity; and whether it meets the front."""
        start = [origins @ self.frames[:, axis].T - self.offsets[:, axis] for axis in range(3)]
        along = [directions @ self.frames[:, axis].T for axis in range(3)]
        with np.errstate(all="ignore"):
            distance = -start[2] / along[2]
            u, v = start[0] + distance * along[0], start[1] + distance * along[1]
            return np.where((u >= 0) & (v >= 0) & (u + v <= 1) & (distance > self.epsilon), distance, np.inf), along[
                2
            ] < 0

    def trace(self, origins, directions, bounces):
        """Colours, and a number that changes wherever a ray meets another face or shadow."""
        distances, is_front = self.crossings(origins, directions)
        distances[~is_front & ~self.of("double_sided")] = np.inf
        colors, marks = np.tile(np.divide(self.setup.background, 255), (len(origins), 1)), np.zeros(len(origins))
        rays = np.flatnonzero(np.isfinite(distances.min(1)))
        if not len(rays):
            return colors, marks
        hit, directions = distances[rays].argmin(1), directions[rays]
        points = origins[rays] + directions * distances[rays, hit, None]
        normals = self.normals[hit] * np.where(is_front[rays, hit], 1, -1)[:, None]
        own, mark = self.shade(points, normals, -directions, hit)
        mirroring = self.of("reflectivity")[hit] * is_front[rays, hit] * (bounces < self.setup.depth)
        reflected = directions - 2 * dot(directions, normals)[:, None] * normals
        for share, onward, deeper in ((mirroring, reflected, 1), (1 - self.of("opacity")[hit], directions, 0)):
            if (chosen := share > 0).any():
                beyond, further = self.trace(points[chosen], onward[chosen], bounces + deeper)
                own[chosen] += share[chosen, None] * (beyond - own[chosen])
                mark[chosen] += 1.7 * further
        colors[rays], marks[rays] = own, mark
        return colors, marks

    def shade(self, points, normals, to_eye, hit):
        diffuse, gloss = self.of("color")[hit] / 255, self.of("specular")[hit, None] / 255
        total, marks = diffuse / 4, 1 + self.owner[hit] + normals.round(6) @ (0.31, 0.17, 0.53)
        receives = self.of("receives")[hit] & (self.of("is_flat")[hit] | (self.technique != "planar"))
        for number, light in enumerate(self.setup.lights, 1):
            to_light, distance, strength = arriving(light, points)
            facing = dot(normals, to_light)
            is_lit = (facing > 0) & (strength > 0)
            if self.technique != "none" and light.get("cast_shadows", True):
                is_lit &= ~receives | (self.crossings(points, to_light)[0][:, self.of("casts")].min(1) >= distance)
            highlight = np.maximum(dot(to_eye, 2 * facing[:, None] * normals - to_light), 0) ** 20
            tint = np.divide(light.get("color", (255, 255, 255)), 255) * light.get("intensity", 1)
            total += (is_lit * strength)[:, None] * tint * (diffuse * facing[:, None] + gloss * highlight[:, None])
            marks += is_lit * np.sqrt(number + 0.5)
        return np.minimum(total, 1), marks


def arriving(light, points):
    """The direction to a light, its distance, and the share of it that arrives."""
    if light["type"] == "directional":
        return np.tile(normalised(light["direction"]), (len(points), 1)), np.inf, np.ones(len(points))
    distance, to_light = np.linalg.norm(light["position"] - points, axis=1), normalised(light["position"] - points)
    strength = 1 / np.polyval(light.get("attenuation", (1, 0, 0))[::-1], distance)
    if light["type"] == "spotlight":
        edge, fade = np.cos(np.radians([light["cutoff"], light["cutoff"] - light.get("softness", 1e-9)]))
        inside = np.clip((-to_light @ normalised(light["direction"]) - edge) / (fade - edge), 0, 1)
        strength *= inside**2 * (3 - 2 * inside)
    return to_light, distance, strength


def camera_rays(camera, size):
    eye = np.array(camera["position"], float)
    ahead = normalised(camera.get("look_at", (0, 0, 0)) - eye)
    right = normalised(np.cross(ahead, (0, 1, 0)))
    x, y = np.meshgrid(*((2 * np.arange(side) + 1 - side) / size[1] for side in size))
    across = x.reshape(-1, 1) * right - y.reshape(-1, 1) * np.cross(right, ahead)
    if "height" in camera:
        return eye + across * camera["height"] / 2, np.tile(ahead, (len(across), 1))
    return np.tile(eye, (len(across), 1)), normalised(ahead + across * np.tan(np.radians(camera["fov"] / 2)))


def reference(setup, technique):
    """The picture, and which of its pixels are settled: more than a pixel from any edge."""
    colors, marks = Tracer(setup, technique).trace(*camera_rays(setup.camera, setup.size), 0)
    around = np.lib.stride_tricks.sliding_window_view(np.pad(marks.reshape(setup.size[::-1]), 1, "edge"), (3, 3))
    return colors.reshape(*setup.size[::-1], 3) * 255, np.ptp(around, axis=(2, 3)) < 1e-9
