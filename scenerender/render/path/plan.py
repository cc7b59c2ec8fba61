"""From a Frame to the scenes that Mitsuba traces for it.

One scene holds the light. What is not light is found from further scenes, which the same rays are sent into: the
backdrop, what is shown exactly as written, and shadow catchers.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import NamedTuple

import numpy as np

from scenerender.core.arrays import Floats
from scenerender.frame.frame import Frame
from scenerender.geometry.matrices import reflection
from scenerender.render.path import lights
from scenerender.render.path.plugins import Plugin, rgb, scene_of
from scenerender.render.path.shapes import Copies
from scenerender.world.lights import PosedLight

_CATCHER_ALBEDO = 0.25
# Mitsuba leaves a fixed gap at the start of a ray, so a smaller scene is enlarged to this radius.
_LEAST_RADIUS = 2
_LEAST_GLOW = 0.02  # of white, at the scene's edge
_WHITE = Plugin("constant", radiance=rgb(1))
# Mitsuba needs an emitter to sample in a scene that has any.
_DARK = Plugin("point", intensity=rgb(0), sampling_weight=1e-6)


class Catchers(NamedTuple):
    alone: Plugin  # under the lights, with nothing to shadow them
    among_models: Plugin
    strengths: Plugin  # whose albedo is how much of their shadows they show
    mirror: Floats | None  # the reflection in the most reflective
    reflectivity: float


@dataclass(frozen=True)
class TracePlan:
    integrator: Plugin
    lit: Plugin
    environment: Plugin | None
    shows_environment: bool  # as the backdrop, so that `lit` is the whole picture
    has_sky: bool  # a backdrop that is not a plain colour
    # Only the mirrors, glass and holes, where there are any: under the environment, and under the backdrop or white.
    clear_to_environment: Plugin | None
    clear_to_backdrop: Plugin | None
    unlit: Plugin | None
    bulbs: Plugin | None  # as solids
    catchers: Catchers | None

    @property
    def plugins(self) -> list[Plugin]:
        values = [*(getattr(self, field.name) for field in fields(self)), *(self.catchers or ())]
        return [value for value in values if isinstance(value, Plugin)]


def scale_of(frame: Frame) -> float:
    """How many times as large the tracer's space is. A power of two rounds nothing."""
    return float(2.0 ** max(np.ceil(np.log2(_LEAST_RADIUS / frame.world.geometry.bounding_sphere[1])), 0))


def plan_traces(frame: Frame, copies: Sequence[Copies], lamps: lights.Lamps) -> TracePlan:
    models, catchers = [each for each in copies if not each.is_catcher], [each for each in copies if each.is_catcher]
    suns = [light for light in frame.lights if light.is_on and lights.is_painted(light)]
    surroundings = None if _is_lit_by_models(frame, models) else frame.environment
    environment = lights.environment_emitter(surroundings, suns)

    def emitters_among(present: Sequence[Copies]) -> list[Plugin]:
        def casters() -> Plugin:
            return scene_of("casters", _shapes([each for each in present if not each.passes_light]), [_DARK])

        return [*lamps.emitters(frame, scale_of(frame), casters), *filter(None, [environment])] or [_DARK]

    shapes, emitters = _shapes(models), emitters_among(copies)
    sky = None if frame.settings.transparent else lights.sky_emitter(frame)
    # A painted sun lights and is reflected, but it is no part of the backdrop.
    is_same_sky = sky == lights.environment_emitter(surroundings) and not any(_is_in_view(frame, sun) for sun in suns)
    shows_environment = bool(sky) and is_same_sky and not catchers
    # A mirror shows the backdrop, but is no hole in a transparent picture.
    beyond = [_without_mirror(each) for each in models] if frame.settings.transparent else models
    is_clear = any(each.surface.is_see_through or each.surface.reflectivity or each.faces_away for each in beyond)
    darkened = _shapes(beyond, is_darkened=True) if (is_clear or sky) and not shows_environment else None
    unlit, bulbs = [each for each in models if each.surface.is_unlit], [each for each in models if each.is_bulb]
    # Only the tracer of volumes lets shadow rays through anything, and then through what faces away too.
    kind = "volpath" if any(each.passes_light for each in models) else "path"
    return TracePlan(
        integrator=Plugin(kind, max_depth=max(frame.world.scene.renderer.bounces, 1) + 1),
        lit=scene_of("lit", shapes, emitters),
        environment=environment,
        shows_environment=shows_environment,
        has_sky=bool(sky),
        clear_to_environment=scene_of("clear", darkened, [environment])
        if darkened and is_clear and environment
        else None,
        clear_to_backdrop=None if darkened is None else scene_of("backdrop", darkened, [sky or _WHITE]),
        unlit=scene_of("unlit", _shapes(unlit), [_DARK]) if unlit else None,
        bulbs=scene_of("bulbs", _shapes(bulbs, is_solid=True), [_DARK]) if bulbs else None,
        catchers=_catchers(frame, catchers, models, emitters, emitters_among(catchers)) if catchers else None,
    )


def _without_mirror(copies: Copies) -> Copies:
    return replace(copies, surface=replace(copies.surface, reflectivity=0))


def _is_in_view(frame: Frame, sun: PosedLight) -> bool:
    viewpoint = frame.camera.viewpoint
    corner = 0 if viewpoint.height else math.atan(viewpoint.spread(frame.settings.aspect))
    return bool(sun.axis @ viewpoint.forward > math.cos(corner + math.radians(sun.declared.angle / 2)))


def _is_lit_by_models(frame: Frame, models: Sequence[Copies]) -> bool:
    """Models that glow brightly enough are lights, so the studio that stands in for a scene's lights is not needed."""
    world = frame.world
    if world.scene.environment or world.sky:
        return False
    glowing = (each for each in models if not each.surface.variant.maps.emissive)
    power = sum(
        each.surface.material["emissive"].max() * (frame.geometry.radii[each.instances] ** 2).sum() for each in glowing
    )
    reach = min(world.geometry.bounding_sphere[1], world.camera.viewpoint(0, frame.settings.aspect).distance)
    return bool(power > _LEAST_GLOW * reach**2)


def _shapes(copies: Sequence[Copies], **manner: bool) -> list[Plugin]:
    return [shape for each in copies for shape in each.shapes(**manner)]


def _catchers(
    frame: Frame, catchers: Sequence[Copies], models: Sequence[Copies], emitters: list[Plugin], open_air: list[Plugin]
) -> Catchers:
    """`open_air` are the same lights as the `emitters`, made for a scene with no models."""

    def matte(reflectance: Plugin | float) -> Plugin:
        return Plugin("twosided", bsdf=Plugin("diffuse", reflectance=reflectance))

    seen = [each for each in catchers if not each.faces_away]
    plain = [shape for each in seen for shape in each.with_bsdf(matte(_CATCHER_ALBEDO))]
    strengths = [shape for each in seen for shape in each.with_bsdf(matte(each.surface.catcher_strength(1)))]
    lamps = [each for each in models if each.surface.emitter and not each.surface.variant.casts]
    flat = [each for each in seen if frame.geometry.flat[each.instances[0]] and each.surface.reflectivity]
    shiniest = max(flat, key=lambda each: each.surface.reflectivity, default=None)
    return Catchers(
        alone=scene_of("catchers", plain + _shapes(lamps), open_air),
        among_models=scene_of("shadows", plain + _shapes(models), emitters),
        strengths=scene_of("strengths", strengths),
        mirror=reflection(frame.geometry.planes[shiniest.instances[0]]) if shiniest else None,
        reflectivity=shiniest.surface.reflectivity if shiniest else 0,
    )
