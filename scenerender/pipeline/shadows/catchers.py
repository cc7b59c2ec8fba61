"""Shadow catchers: models that show nothing of themselves, only the shadows and the reflection on them.

Any technique lights a catcher in the scratch target, with each light's colour replaced by its share of all the light
there. That leaves 1 in the open and less in shadow, and the picture is then darkened by it. A technique that adds no
pass for each light does both at once.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from scenerender.core.arrays import Ints, Mask
from scenerender.pipeline.coloring import LIGHTS_PER_PASS, NO_COLOR, Coloring, Role, flat
from scenerender.pipeline.context import PlanContext
from scenerender.pipeline.mirrors import Mirror
from scenerender.pipeline.plan import DEPTH_ONLY, CopyDepth, Pass, Screen
from scenerender.pipeline.render_queue import AdditiveLighting, RenderQueue, light_names
from scenerender.pipeline.shadows.technique import ShadowTechnique
from scenerender.pipeline.state import MULTIPLY, NEAREST, OVER, SAME_SURFACE, UNDER, Blend, State
from scenerender.pipeline.view import View
from scenerender.world.lights import PosedLight


def draw_catchers(context: PlanContext, view: View, catchers: Ints, technique: ShadowTechnique) -> Iterator[Pass]:
    fits_one_pass = not technique.adds_each_light and len(context.lights) <= LIGHTS_PER_PASS
    for catcher in catchers[:, None] if context.shadowing else ():
        name, shares = f"shadow catcher {context.name_of(catcher)}", _shares(context, int(catcher[0]))
        queue = _CatcherQueue(context, view, catcher[:0], catcher, name, blended_depth=SAME_SURFACE, shares=shares)
        if fits_one_pass and context.geometry.flat[catcher[0]]:
            purpose = "Darkens the picture by the share of the light that the shadow maps block."
            coloring, state = (
                queue.shading(context.lights, weighted=True),
                State(NEAREST, view.mask, _darkening(context)),
            )
            yield queue.draw(f"darken {name}", purpose, catcher, coloring, state)
        else:
            purpose = "Puts the catcher in the depth buffer, for the passes that find its shadows."
            yield queue.draw(f"depth of {name}", purpose, catcher, DEPTH_ONLY, State(NEAREST, view.mask, color=False))
            yield from technique.shade(queue)


def behind_catchers(context: PlanContext, view: View, catchers: Ints, instances: Ints) -> Mask | None:
    """Which instances lie wholly behind the catchers, if all the rest lie wholly in front. Otherwise None."""
    geometry, is_behind, is_in_front = context.geometry, np.ones(len(instances), bool), np.ones(len(instances), bool)
    if not (len(catchers) and context.shadowing):
        return ~is_in_front
    if not geometry.flat[catchers].all():
        return None
    for plane, _ in geometry.by_plane(catchers):
        low, high = geometry.heights(instances, plane if plane @ view.eye > 0 else -plane)
        is_in_front &= low >= -geometry.slack(instances)
        is_behind &= high <= geometry.slack(instances)
    return ~is_in_front if (is_in_front | is_behind).all() else None


def leaving_no_depth(view: View, passes: Iterable[Pass]) -> Iterator[Pass]:
    """A catcher must not hide the see-through surfaces that are drawn after it."""
    purpose = "Keeps the depths, which the shadow catchers overwrite."
    yield Pass(view.label("keep depth"), purpose, view, CopyDepth("picture", "kept"))
    yield from passes
    purpose = "Takes the shadow catchers out of the depth buffer."
    yield Pass(view.label("restore depth"), purpose, view, CopyDepth("kept", "picture"))


@dataclass(frozen=True)
class _CatcherQueue(RenderQueue):
    shares: Mapping[PosedLight, float] = field(kw_only=True)

    may_shade_directly = False

    def shading(self, lights: Sequence[PosedLight], role: Role = "base", weighted: bool = False) -> Coloring:
        """A catcher takes a light's place and its shadows, and no cone, falloff or slide."""
        usual = super().shading(lights, role, weighted)
        assert usual.lighting
        in_shares = tuple(
            own._replace(color=(self.shares[light],) * 3, cone=None, attenuation=(1, 0, 0), projection=None)
            for light, own in zip(lights, usual.lighting.lights, strict=True)
        )
        softening = _softening(self.context)
        return replace(
            usual,
            about="in shares of the light that falls there, which add up to 1 in the open",
            constants={"TRANSPARENT": self.context.settings.transparent, "SOFTENS_SHADOWS": bool(softening)},
            uniforms={"unshadowed_share": 1 - sum(self.shares.values()), **softening},
            lighting=usual.lighting._replace(
                model="shadow_catcher.glsl", lights=in_shares, environment=None, sky_samples=None
            ),
        )

    def additive(self, later: Sequence[PosedLight]) -> AdditiveLighting:
        return _CatcherLighting(self, later)


class _CatcherLighting(AdditiveLighting):
    @cached_property
    def tops_up(self) -> bool:
        return False

    @cached_property
    def uses_scratch(self) -> bool:
        return True

    def _composite(self) -> Pass:
        queue, purpose = self.queue, "Darkens the picture by the share of the light that is blocked."
        coloring = Coloring(
            "darken.frag",
            "as dark as the share of the light that the scratch target lacks",
            maps=("color",),
            reads="scratch",
            constants={"TRANSPARENT": queue.context.settings.transparent},
        )
        state = State(queue.blended_depth, queue.view.mask, _darkening(queue.context), faces=queue.faces)
        return queue.draw(f"darken {queue.blended_name}", purpose, queue.blended, coloring, state)

    def _base_purpose(self, lights: Sequence[PosedLight]) -> str:
        ambient = "Draws the ambient share of the light on the catcher"
        return f"{ambient}, and that of {light_names(lights)}." if lights else f"{ambient}."

    def _added_terms(self, lights: Sequence[PosedLight]) -> str:
        return f"Adds the share of the catcher's light that comes from {light_names(lights)}"


class CatcherMirror(Mirror):
    """A catcher that reflects. Its view is drawn on nothing, so that the background can show through."""

    has_surface = False

    @staticmethod
    def among(context: PlanContext) -> Mask:
        return context.materials.is_catcher

    def _backing(self, context: PlanContext) -> Coloring | None:
        return flat(NO_COLOR)

    def close(self, context: PlanContext) -> Iterator[Pass]:
        view = self.view
        share = float(context.materials.reflectivity[self.instances].max())
        purpose = f"Multiplies the mirrored models by {share:g}, alpha included."
        yield Pass(view.label("fade"), purpose, view, Screen((share,) * 4), State(None, view.mask, MULTIPLY))
        behind, purpose = (
            context.sky(self.outer) or Screen(context.background(self.outer)),
            "Puts the background under them.",
        )
        yield Pass(view.label("background"), purpose, view, behind, State(None, view.mask, UNDER))
        yield from super().close(context)


def _softening(context: PlanContext) -> dict[str, ArrayLike]:
    """The uniforms of shaders/penumbra.glsl, if there are shadow maps of a subframe to soften."""
    if not (context.frame.subframe.is_jittered and context.illumination.shadow_maps.atlas):
        return {}
    casters = np.concatenate([context.culling.casters(light) for light in context.shadowing])
    return {"casters_box": context.geometry.box(casters), "dither_shift": context.frame.subframe.sample("penumbra")[:2]}


def _darkening(context: PlanContext) -> Blend:
    """How a catcher's shadows are mixed in: as alpha, or else leaving alpha as it is."""
    return OVER if context.settings.transparent else MULTIPLY


def _shares(context: PlanContext, catcher: int) -> dict[PosedLight, float]:
    """Each light's share of all that falls on a catcher, measured once, below the point looked at."""
    camera, is_flat = context.frame.camera, context.geometry.flat[catcher]
    plane = context.geometry.planes[catcher] if is_flat else np.append(camera.viewpoint.up, 0)
    target = camera.viewpoint.target - camera.origin
    point = target - plane[:3] * (plane @ np.append(target, 1)) * is_flat
    ambient = context.illumination.shading.ambient_share(context.materials.table[catcher])
    return context.illumination.shares_at(point, plane[:3], ambient)
