"""Small scenes that between them use every shader. `driver_scenes.py OUTPUT SAMPLES` draws them on any driver."""

import sys

import numpy as np
from helpers import TECHNIQUES, group, scene_of

from scenerender import Renderer
from scenerender.gl.platform.context import device_list

SIZE = (96, 72)
CAMERA = {"position": (1, 3, 6), "look_at": (0, 0.6, 0), "fov": 40}
LAMP = {"position": (3, 6, 2)}
CHECKS = {"pattern": "grid", "repeat": (2, 2)}
PHYSICAL = {"shading": {"model": "physical"}, "environment": {"preset": "studio"}}


def ball(x, z=0, **material):
    return group("sphere", {"translate": (x, 1, z)}, material=material)


def floor(**model):
    return group({"type": "plane", "length": 8}, **model)


def stage(*groups, technique="map", lights=(LAMP,), **more):
    shadows = {"technique": technique} | ({"resolution": 256} if technique == "map" else {})
    return {"camera": CAMERA, "background": (30, 40, 70), "lights": lights, "shadows": shadows, "groups": groups} | more


SOLIDS = (
    ball(-1.2, color=(220, 90, 40), specular=(255, 255, 255), shininess=30, texture=CHECKS),
    group("box", {"translate": (1.2, 1, 0)}, material={"color": (60, 160, 220)}),
)
VEILS = ball(-0.5, color=(255, 40, 40), opacity=0.5), ball(0.5, 0.3, color=(40, 255, 40), opacity=0.5)
FINISHES = (
    ball(-1.2, color=(230, 170, 80), metallic=1, roughness=0.3, clearcoat=1, sheen=(60, 60, 60)),
    ball(1.2, color=(200, 240, 255), transmission=1, roughness=0.1),
)
STILL_LIFE = (
    ball(-1.2, color=(255, 220, 220), transmission=1, roughness=0, thickness=1, iridescence=0.5),
    group("sphere", {"translate": (1.2, 1, 0)}, material={"metallic": 1, "anisotropy": 0.5}, reflector={}),
)
RING = [{"position": (2.5 * np.cos(turn), 2.6, 2.5 * np.sin(turn)), "intensity": 0.2} for turn in np.arange(8) * 0.8]
MIRROR = floor(reflector={"reflectivity": 0.5})

# Each is a scene and the renderer's options.
PICTURES = {f"mirror with {one} shadows": (stage(MIRROR, *SOLIDS, technique=one), {}) for one in TECHNIQUES} | {
    "environment and glass": (stage(floor(), *FINISHES, **PHYSICAL), {}),
    "solid glass and a curved mirror": (stage(floor(), *STILL_LIFE, **PHYSICAL), {}),
    "peeling": (stage(floor(), *VEILS), {}),
    "refinement": (stage(floor(shadow_catcher=True), *SOLIDS, **PHYSICAL), {"refine": 3}),
    "eight point lights": (stage(floor(), *SOLIDS, lights=RING), {}),
}


def in_new_context(scene, options, samples=1):
    with Renderer(scene_of(scene), SIZE, samples=samples, **options) as renderer:
        return renderer.render().astype(int)


if __name__ == "__main__":
    pictures = {name: in_new_context(*picture, int(sys.argv[2])) for name, picture in PICTURES.items()}
    np.savez(sys.argv[1], **pictures)
    print(*device_list())
