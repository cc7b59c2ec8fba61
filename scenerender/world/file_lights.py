"""A mesh file's own lights, in the terms of a scene's."""

import math

from scenerender.assets.mesh_file import FileLight
from scenerender.core.color import to_srgb
from scenerender.scene.diagnostics import Origin
from scenerender.scene.fields import ZERO
from scenerender.scene.lights import Light, LightType

_TYPES: dict[str, LightType] = {"point": "point", "spot": "spotlight", "directional": "directional"}


def as_scene_light(light: FileLight, scale: float, origin: Origin) -> Light:
    """In its node's space. Distance is measured in the file's units, so a model looks the same at any `scale`."""
    brightest = max(1, *light.color)
    return Light.model_construct(
        origin=origin,
        type=_TYPES[light.type],
        position=ZERO,
        # A scene gives the direction towards a directional light, and that in which a spotlight aims.
        direction=(0, 0, 1 if light.type == "directional" else -1),
        color=tuple((255 * to_srgb([channel / brightest for channel in light.color])).tolist()),
        intensity=light.intensity * brightest / math.pi,  # a scene's light of intensity 1 gives an irradiance of pi
        attenuation=(1, 0, 0) if light.type == "directional" else (0, 0, max(scale, 1e-15) ** -2),
        cutoff=light.outer_cone,
        softness=light.outer_cone - light.inner_cone,
    )
