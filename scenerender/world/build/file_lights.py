"""A mesh file's own lights, in the terms of a scene's."""

import math
from collections.abc import Sequence

import numpy as np

from scenerender.assets.mesh_file import FileLight
from scenerender.core.arrays import length
from scenerender.core.color import to_srgb
from scenerender.scene.diagnostics import Origin, Report
from scenerender.scene.fields import ZERO
from scenerender.scene.lights import Light, LightType
from scenerender.scene.rendering import Shading, shading_model
from scenerender.world.instances.geometry import Geometry
from scenerender.world.lights import AttachedLight, Lights

_LIGHT_TYPES: dict[str, LightType] = {"point": "point", "spot": "spotlight", "directional": "directional"}
# Under so many times the light that shows white as white, even a dark colour is washed out.
_BLINDING = 16


def as_scene_light(light: FileLight, scale: float, origin: Origin) -> Light:
    """A file's light, in its node's space. Distance is in the file's units, so it looks the same at any `scale`."""
    brightest = max(1, *light.color)
    return Light.model_construct(
        origin=origin,
        type=_LIGHT_TYPES[light.type],
        position=ZERO,
        # A scene gives the direction towards a directional light, and that in which a spotlight aims.
        direction=(0, 0, 1 if light.type == "directional" else -1),
        color=tuple((255 * to_srgb([channel / brightest for channel in light.color])).tolist()),
        intensity=light.intensity * brightest / math.pi,  # a scene's light of intensity 1 gives an irradiance of pi
        attenuation=(1, 0, 0) if light.type == "directional" else (0, 0, max(scale, 1e-15) ** -2),
        cutoff=light.outer_cone,
        softness=light.outer_cone - light.inner_cone,
    )


def metered(lights: Sequence[AttachedLight], geometry: Geometry, shading: Shading, report: Report) -> Lights:
    """Dims files' lights that are in real lux and candela, unless the scene has chosen an exposure for them."""
    from_files = Lights([light for light in lights if light.from_file])
    if not (from_files.attached and geometry.count):
        return Lights(lights)
    levels = _light_levels(from_files, geometry)
    level, origin = sum(levels), from_files.attached[int(np.argmax(levels))].declared.origin
    has_exposure = shading_model(shading).is_linear
    is_exposed = has_exposure and "exposure" in shading.model_fields_set
    if not level * (shading.exposure if is_exposed else 1) > _BLINDING:
        return Lights(lights)
    fault = f"this file's lights are {level:,.0f} times as bright as shows white"
    if is_exposed:
        report.note(origin, f"{fault}; an exposure of about {1 / level:.1g} would suit them", "file")
        return Lights(lights)
    advice = "; write an exposure to keep their units" if has_exposure else ""
    report.note(origin, f"{fault}, so every file's lights are dimmed by that much{advice}", "file")
    return Lights([_dimmed(light, level) if light.from_file else light for light in lights])


def _light_levels(lights: Lights, geometry: Geometry) -> list[float]:
    """What each gives at the middle of the scene, with none counted as nearer than its edge."""
    low, high = geometry.box(0)
    centre, radius, levels = (low + high) / 2, float(length(high - low)) / 2, []
    for light in lights.at(0, geometry.nodes.pose(0)):
        distance = max(float(length(light.towards(centre))), radius)
        falloff = float(np.polyval(light.declared.attenuation[::-1], distance))
        levels.append(light.declared.intensity * max(light.declared.color) / 255 / max(falloff, 1e-20))
    return levels


def _dimmed(light: AttachedLight, factor: float) -> AttachedLight:
    return light._replace(declared=light.declared.model_copy(update={"intensity": light.declared.intensity / factor}))
