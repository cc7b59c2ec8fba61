"""From a scene's environment, which is a file, a preset, a colour or its skybox, to a panorama."""

from pathlib import Path

import numpy as np

from scenerender.assets.cache import Message
from scenerender.assets.environment.hdr_files import is_hdr, read_hdr_image
from scenerender.assets.environment.hdr_image import conversion_to_srgb
from scenerender.assets.environment.panorama import LoadedEnvironment, Panorama, radiance_of
from scenerender.assets.environment.presets import preset
from scenerender.assets.images import Image, read_image
from scenerender.assets.loader import AssetLoader
from scenerender.assets.search import shown
from scenerender.core import limits
from scenerender.core.arrays import Floats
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
        panorama, messages = assets.cached("panorama", lambda: _read(path), path)
        for severity, text in messages:
            assets.say(origin, Message(severity, text if text.startswith(shown(path)) else f"{shown(path)}: {text}"))
        return panorama

    if declared.file is not None:
        return assets.open(declared.file, origin, read)
    if (color := declared.color) is not None:
        texel = to_linear(np.reshape(color, (1, 1, 3)) / 255).astype(np.float32)
        return assets.cached(("even panorama", color), lambda: Panorama(texel))
    return preset(declared.preset or "studio")


def _read(path: Path) -> tuple[Panorama, list[Message]]:
    if not is_hdr(path):
        image = read_image(shown(path), path)
        return Panorama(radiance_of([image])), [Message("warning", image.profile_warning)] if image.profile else []
    radiance, chromaticities, messages = read_hdr_image(path)
    if repaired := _repair(radiance):
        messages.append(
            Message("warning", f"infinite, NaN or negative light is repaired in {repaired:,} of its texels")
        )
    if (matrix := conversion_to_srgb(chromaticities)) is not None:
        for row in radiance:
            row[:] = (row @ matrix.T).clip(0, limits.MAGNITUDE)
        messages.append(
            Message("note", "its primaries are converted to sRGB's, and any colour beyond those is clipped")
        )
    return Panorama(radiance), messages


def _repair(radiance: Floats) -> int:
    """Gives the number of texels changed. Overflow takes the brightest sound value, and the rest go dark."""
    if radiance.min() >= 0 and radiance.max() <= limits.MAGNITUDE:
        return 0
    sound = (radiance >= 0) & (radiance <= limits.MAGNITUDE)
    radiance[~sound] = np.where(radiance[~sound] > 0, radiance.max(where=sound, initial=0), 0)
    return int((~sound).any(-1).sum())
