"""The scene in which a bare mesh is shown."""

import numpy as np

from scenerender.assets.mesh_file import MeshFile
from scenerender.core.arrays import length, unit
from scenerender.scene.groups import Model
from scenerender.scene.scene import Scene
from scenerender.world.playback import Playback, find_animations
from scenerender.world.viewpoint import fitting_distance

_FOV = 35
# It shines from the studio's key box, so that shadows agree with reflections, and makes a pool of light on the floor.
_KEY_LIGHT = {
    "type": "spot",
    "position": (-4, 7, 4.8),
    "direction": (4, -7, -4.8),
    "cutoff": 26,
    "softness": 24,
    "intensity": 0.6,
}


def stage(model: Model, file: MeshFile, aspect: float) -> Scene:
    """Scales the model's whole motion to a radius of one, and stands it on a reflecting floor in the lit studio."""
    playing = find_animations(file.animations, model.animation)
    low, high = Playback(file, playing).box() if playing else file.box
    # A little above the floor, so that a flat model does not sink into it. Points and lines are some pixels thick.
    lift = 0.002 if all(len(part.mesh.triangles) for part in file.parts) else 0.02
    radius = float(length(high - low)) / 2 or 1
    foot = (low + high) / 2 * (1, 0, 1) + low * (0, 1, 0)
    middle = np.array([0, (high[1] - low[1]) / 2 / radius, 0])
    eye = middle + unit((0.55, 0.42, 1)) * fitting_distance(1, _FOV, aspect)
    steps = [{"translate": (0, lift, 0)}, {"scale": min(1 / radius, 1e15)}, {"translate": tuple(-foot)}]
    floor = {
        "name": "floor",
        "shape": {"type": "plane", "length": 200},
        "material": {"diffuse": (88, 89, 94), "roughness": 1},
        "reflector": {"reflectivity": 0.14},
    }
    return Scene.model_validate(
        {
            "background": (34, 37, 46),
            "camera": {"position": tuple(eye), "look_at": tuple(middle), "fov": _FOV},
            "shadows": {"technique": "map", "softness": 3},
            "shading": {"model": "physical"},
            "environment": {"preset": "studio", "intensity": 0.9, "visible": False},
            "lights": [_KEY_LIGHT],
            "groups": [{"transform": steps, "models": [model]}, {"models": [floor]}],
        }
    )
