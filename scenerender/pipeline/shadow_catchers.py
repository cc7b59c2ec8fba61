"""Shadow catchers: models that show nothing of themselves, only the shadows and the reflection on them.

Any technique lights a catcher in the scratch target, with each light's colour replaced by its share of all the light
there. That leaves 1 in the open and less in shadow, and the picture is then darkened by it. With shadow maps,
one pass does both.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from scenerender.assets.environment.panorama import texel_towards
from scenerender.core.arrays import Floats, Ints, length, unit
from scenerender.pipeline.background import clear_color, sky_of
from scenerender.pipeline.context import PlanContext
from scenerender.pipeline.plan import LIGHTS_PER_PASS, NO_COLOR, Pass, Screen, Shade
from scenerender.pipeline.render_queue import RenderQueue, ShadowTechnique
from scenerender.pipeline.state import MULTIPLY, NEAREST, SAME_SURFACE, UNDER, State
from scenerender.pipeline.view import View
from scenerender.world.lights import PosedLight


def draw_catchers(context: PlanContext, view: View, chosen: Ints, shade: ShadowTechnique) -> Iterator[Pass]:
    is_one_pass = context.settings.shadows.technique == "map" and len(context.lights) <= LIGHTS_PER_PASS
    for one in chosen[:, None] if context.shadowing else ():
        name = f"shadow catcher {context.name_of(one)}"
        queue = RenderQueue(context, view, one[:0], one, name, blended_depth=SAME_SURFACE)
        if is_one_pass and context.instances.flat[one[0]]:
            coloring = Shade(tuple(context.lights), weighted=True, shares=_shares(context, int(one[0])))
            purpose = "Darkens the picture by the share of the light that the shadow maps block."
            yield queue.draw(f"darken {name}", purpose, one, coloring, State(NEAREST, view.mask, queue.darkening))
            continue
        purpose = "Puts the catcher in the depth buffer, for the passes that find its shadows."
        yield queue.draw(f"depth of {name}", purpose, one, NO_COLOR, State(NEAREST, view.mask, color=False))
        yield from shade(replace(queue, shares=_shares(context, int(one[0]))))


def fade_reflection(context: PlanContext, outer: View, inner: View, mirror: Ints) -> Iterator[Pass]:
    """A catcher's mirrored view is drawn on nothing, so that the background can show through it."""
    share = float(context.instances.reflectivity[mirror].max())
    purpose = f"Multiplies the mirrored models by {share:g}, alpha included."
    yield Pass(inner.label("fade"), purpose, inner, Screen((share,) * 4), State(None, inner.mask, MULTIPLY))
    behind = sky_of(context, outer) or Screen(clear_color(context, outer))
    yield Pass(
        inner.label("background"), "Puts the background under them.", inner, behind, State(None, inner.mask, UNDER)
    )


def _shares(context: PlanContext, catcher: int) -> dict[PosedLight, float]:
    """Of the light that falls on it, measured once, below the point looked at."""
    frame = context.frame
    plane = frame.planes[catcher] if context.instances.flat[catcher] else np.append(frame.viewpoint.up, 0)
    target = frame.viewpoint.target - frame.origin
    point = target - plane[:3] * (plane @ np.append(target, 1)) * context.instances.flat[catcher]
    falling = {light: _falling(context, light, point, plane[:3]) for light in context.lights}
    direct = sum(amount for light, amount in falling.items() if light.sky_color is None)
    total = direct + _ambient(context, catcher, plane[:3])
    return {light: amount / total if total else 0 for light, amount in falling.items()}


def _falling(context: PlanContext, light: PosedLight, point: Floats, normal: Floats) -> float:
    towards = light.towards(point)
    color = light.radiance if context.is_linear else light.color
    if light.sky_color is not None and context.frame.environment:
        color = color * context.frame.environment.intensity
    falloff = np.polyval(light.declared.attenuation[::-1], length(towards)) if light.position[3] else 1
    return float(color.mean() * max(unit(towards) @ normal, 0) / max(falloff, 1e-20))


def _ambient(context: PlanContext, catcher: int, normal: Floats) -> float:
    frame = context.frame
    if not context.is_linear:
        material = context.instances.materials[catcher]
        return float(material["ambient"].mean() / max(material["diffuse"].mean(), 1e-6))
    if not (environment := frame.environment):
        return 0
    means = frame.sky_samples.totals[-1] if frame.sky_samples else environment.panorama.prefiltered[-1]
    return float(texel_towards(means, normal, environment.rotation).mean()) * environment.intensity
