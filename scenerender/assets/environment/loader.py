"""From what a scene says of its environment to the light itself."""

import numpy as np

from scenerender.assets.environment.panorama import LoadedEnvironment, Panorama, directions
from scenerender.assets.images import Image
from scenerender.assets.loader import AssetLoader
from scenerender.core.color import to_linear
from scenerender.scene.scene import Scene


def load_environment(
    scene: Scene, assets: AssetLoader, sky: tuple[Image, ...], has_lights: bool
) -> LoadedEnvironment | None:
    declared = scene.environment
    if not scene.is_physical or (declared is None and has_lights):
        return None
    if declared is None or declared.preset:
        return LoadedEnvironment(Panorama((directions(16)[..., [1, 1, 1]] / 2 + 0.6).astype(np.float32)))
    if declared.file:
        import av

        with av.open(assets.locate(declared.file, declared.origin)) as file:
            radiance = next(file.decode(video=0)).to_ndarray()
    else:
        radiance = to_linear(np.reshape(declared.color, (1, 1, 3)) / 255).astype(np.float32)
    return LoadedEnvironment(Panorama(radiance), declared.intensity, declared.rotation, declared.visible)
