"""From a scene's environment, which is a file, a preset, a colour or its skybox, to a panorama."""

from pathlib import Path

import numpy as np

from scenerender.assets.cache import Message
from scenerender.assets.environment.panorama import LoadedEnvironment, Panorama, radiance_of
from scenerender.assets.environment.presets import preset
from scenerender.assets.images import Image
from scenerender.assets.loader import AssetLoader
from scenerender.assets.search import shown
from scenerender.core.color import to_linear
from scenerender.scene.rendering import Environment, shading_model
from scenerender.scene.scene import Scene


def load_environment(
    scene: Scene, assets: AssetLoader, sky: tuple[Image, ...], has_lights: bool
) -> LoadedEnvironment | None:
    declared = scene.environment
    if not shading_model(scene.shading).has_environment:
        if declared:
            assets.report.warn(declared.origin, 'Phong shading ignores the environment; it needs model "physical"')
        return None
    if declared:
        if (panorama := _panorama(declared, assets)) is None:
            return None
        return LoadedEnvironment(
            panorama, declared.intensity, declared.rotation, declared.visible, declared.cast_shadows
        )
    if len(sky) in (1, 6):  # any other number is left by faces that could not be read
        return LoadedEnvironment(assets.cached(("skybox", sky), lambda: Panorama(radiance_of(sky))))
    return None if has_lights else LoadedEnvironment(preset("studio"))


def _panorama(declared: Environment, assets: AssetLoader) -> Panorama | None:
    origin = declared.origin
    sources = {"a file": declared.file, "a preset": declared.preset, "a colour": declared.color}
    if len(given := [name for name, source in sources.items() if source is not None]) > 1:
        assets.report.error(origin, f"an environment has one source; this one has {' and '.join(given)}")
        return None

    def read(path: Path) -> Panorama:
        from scenerender.assets.environment.panorama_files import read_panorama

        panorama, messages = assets.cached("panorama", lambda: read_panorama(path), path)
        for severity, text in messages:
            assets.say(origin, Message(severity, text if text.startswith(shown(path)) else f"{shown(path)}: {text}"))
        return panorama

    if declared.file is not None:
        return assets.open(declared.file, origin, read)
    if (color := declared.color) is not None:
        texel = to_linear(np.reshape(color, (1, 1, 3)) / 255).astype(np.float32)
        return assets.cached(("even panorama", color), lambda: Panorama(texel))
    return preset(declared.preset or "studio")
