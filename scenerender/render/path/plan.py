"""From a Frame to the scenes that Mitsuba traces for it.

One scene holds the light. What is not light is found from further scenes, which the same rays are sent into: the
backdrop, what is shown exactly as written, and shadow catchers.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, fields
from typing import NamedTuple

import numpy as np

from scenerender.core.arrays import Floats, length
from scenerender.frame.frame import Frame
from scenerender.geometry.matrices import reflection
from scenerender.render.path import lights
from scenerender.render.path.plugins import Plugin, rgb, scene_of
from scenerender.render.path.shapes import Copies
from scenerender.world.lights import PosedLight

CATCHER_ALBEDO = 0.25
# Mitsuba leaves a fixed gap at the start of a ray, so a smaller scene is enlarged to this radius.
_LEAST_RADIUS = 2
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


def plan_traces(
    frame: Frame,
    copies: Sequence[Copies],
    lamps: Sequence[PosedLight],
    distances: Callable[[Plugin, Plugin], Floats] | None,
) -> TracePlan:
    """`lamps` are the lights that are not painted. They are baked if there is a way to find `distances`."""
    models, catchers = [each for each in copies if not each.is_catcher], [each for each in copies if each.is_catcher]
    shapes = _shapes(models)
    suns = [light for light in frame.lights if light.is_on and lights.is_painted(light)]
    surroundings = None if _is_lit_by_models(frame, models) else frame.environment
    environment = lights.environment_emitter(surroundings, suns)
    emitters = [*_lamp_emitters(frame, copies, lamps, distances), *filter(None, [environment])]
    if any(each.surface.emitter for each in models) and not emitters:
        emitters.append(_DARK)

    sky = None if frame.settings.transparent else lights.sky_emitter(frame)
    # A painted sun lights and is reflected, but it is no part of the backdrop.
    is_same_sky = sky == lights.environment_emitter(surroundings) and not any(_is_in_view(frame, sun) for sun in suns)
    shows_environment = bool(sky) and is_same_sky and not catchers
    is_see_through = any(each.surface.is_see_through or each.is_ghost for each in models)
    is_clear = any(each.surface.is_see_through or each.surface.reflectivity or each.faces_away for each in models)
    darkened = _shapes(models, is_darkened=True) if (is_clear or sky) and not shows_environment else None
    unlit, bulbs = [each for each in models if each.surface.is_unlit], [each for each in models if each.is_bulb]
    depth = max(frame.world.scene.renderer.bounces, 1) + 1
    return TracePlan(
        # Only the tracer of volumes lets shadow rays through anything.
        integrator=Plugin("volpath" if is_see_through else "path", max_depth=depth),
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
        catchers=_catchers(frame, catchers, shapes, emitters) if catchers else None,
    )


def _is_in_view(frame: Frame, sun: PosedLight) -> bool:
    viewpoint = frame.camera.viewpoint
    corner = 0 if viewpoint.height else math.atan(viewpoint.spread(frame.settings.aspect))
    return bool(sun.axis @ viewpoint.forward > math.cos(corner + math.radians(sun.declared.angle / 2)))


def _is_lit_by_models(frame: Frame, models: Sequence[Copies]) -> bool:
    """A model that glows all over is a light, so the studio that stands in for a scene's lights is not needed."""
    is_stand_in = not (frame.world.scene.environment or frame.world.sky)
    surfaces = (each.surface for each in models)
    return is_stand_in and any(each.material["emissive"].any() and not each.variant.maps.emissive for each in surfaces)


def _shapes(copies: Sequence[Copies], **manner: bool) -> list[Plugin]:
    return [shape for each in copies for shape in each.shapes(**manner)]


def _lamp_emitters(
    frame: Frame,
    copies: Sequence[Copies],
    lamps: Sequence[PosedLight],
    distances: Callable[[Plugin, Plugin], Floats] | None,
) -> Iterator[Plugin]:
    scale, geometry = scale_of(frame), frame.geometry
    if distances is None:
        reach = 4 * scale * float((length(geometry.centres) + geometry.radii).max(initial=1))
        yield from (lights.lamp_emitter(light, scale, 2.0 ** np.ceil(np.log2(reach))) for light in lamps)
    elif lamps:
        # Light passes a pane, but most of a cut-out stops it.
        opaque = [each for each in copies if not (each.is_ghost or each.surface.variant.translucent)]
        casters = lights.Casters(scene_of("casters", _shapes(opaque), [_DARK]), distances)
        for light in lamps:
            yield from lights.native_emitters(
                light, scale, casters, frame.camera.viewpoint.target - frame.camera.origin
            )


def _catchers(frame: Frame, catchers: Sequence[Copies], models: list[Plugin], emitters: list[Plugin]) -> Catchers:
    def matte(reflectance: Plugin | float) -> Plugin:
        return Plugin("twosided", bsdf=Plugin("diffuse", reflectance=reflectance))

    seen = [each for each in catchers if not each.faces_away]
    plain = [shape for each in seen for shape in each.wearing(matte(CATCHER_ALBEDO))]
    strengths = [shape for each in seen for shape in each.wearing(matte(each.surface.catcher_strength(1)))]
    flat = [each for each in seen if frame.geometry.flat[each.instances[0]] and each.surface.reflectivity]
    shiniest = max(flat, key=lambda each: each.surface.reflectivity, default=None)
    return Catchers(
        alone=scene_of("catchers", plain, emitters),
        among_models=scene_of("shadows", plain + models, emitters),
        strengths=scene_of("strengths", strengths),
        mirror=reflection(frame.geometry.planes[shiniest.instances[0]]) if shiniest else None,
        reflectivity=shiniest.surface.reflectivity if shiniest else 0,
    )
