"""What layers_loop.py does with the tabletop, by pyrender: pyrender_peer.py SPHERE.obj CAMERAS.

It runs in an environment of its own, since pyrender pins a PyOpenGL that is too old for scenerender.
"""

import math
import os
import sys
from statistics import median
from time import perf_counter

os.environ.setdefault("PYOPENGL_PLATFORM", "egl")
os.environ.setdefault("EGL_PLATFORM", "surfaceless")

import numpy as np
import pyrender
import trimesh


def looking_at_origin(position: tuple[float, float, float]) -> np.ndarray:
    back = np.divide(position, np.linalg.norm(position))
    right = np.cross((0, 1, 0), back) / np.hypot(back[0], back[2])
    return np.vstack([np.column_stack([right, np.cross(back, right), back, position]), (0, 0, 0, 1)])


def tabletop(sphere: trimesh.Trimesh) -> pyrender.Scene:
    scene = pyrender.Scene(bg_color=(0, 0, 0), ambient_light=(0.05, 0.05, 0.05))

    def add(mesh: trimesh.Trimesh, color: tuple[int, ...], place: tuple[float, ...], size: float = 1) -> None:
        material = pyrender.MetallicRoughnessMaterial(baseColorFactor=(*np.divide(color, 255), 1), metallicFactor=0)
        pose = trimesh.transformations.scale_and_translate(size, place)
        scene.add(pyrender.Mesh.from_trimesh(mesh, material), pose=pose)

    corners = [(-6, 0, -6), (-6, 0, 6), (6, 0, 6), (6, 0, -6)]
    add(trimesh.Trimesh(corners, [(0, 1, 2), (0, 2, 3)]), (170, 170, 170), (0, 0, 0))
    add(trimesh.creation.box((2, 2, 2)), (200, 170, 40), (0, 1.05, 0))
    for index in range(24):
        place = (2.4 + index % 2) * np.exp(2j * np.pi * index / 24)
        add(sphere, (60 + 6 * index, 90, 200 - 6 * index), (place.real, 0.5 + index % 3 / 2, place.imag), 0.4)
    scene.add(pyrender.SpotLight(intensity=300, outerConeAngle=math.radians(40)), pose=looking_at_origin((-3, 10, 2)))
    return scene


def main(sphere: str, cameras: int) -> None:
    scene, renderer, times = tabletop(trimesh.load_mesh(sphere)), pyrender.OffscreenRenderer(320, 240), []
    camera = scene.add(pyrender.PerspectiveCamera(math.radians(50), 0.1, 100))
    for index in range(cameras):
        angle, started = math.tau * index / cameras, perf_counter()
        scene.set_pose(camera, looking_at_origin((8 * math.cos(angle), 5, 8 * math.sin(angle))))
        color, depth = renderer.render(scene, pyrender.RenderFlags.SHADOWS_SPOT)
        times.append(perf_counter() - started)
    assert color.any() and depth.any()
    print(median(times) * 1000)


if __name__ == "__main__":
    main(sys.argv[1], int(sys.argv[2]))
