"""A Frame's lights, environment and sky as Mitsuba's emitters."""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from scenerender.assets.environment.panorama import LoadedEnvironment, Panorama, directions, radiance_of
from scenerender.assets.environment.prefilter import HEIGHT, resampled
from scenerender.assets.images import Image
from scenerender.core.arrays import Floats, length, unit
from scenerender.frame.frame import Frame
from scenerender.geometry.matrices import rotation, view_matrix
from scenerender.render.path.plugins import Deferred, Plugin, numbers, rgb
from scenerender.render.path.sensors import TURNED_ROUND, plain_film
from scenerender.render.path.textures import slide_texels, slide_texture
from scenerender.shading.models import PHYSICAL
from scenerender.world.lights import PosedLight

# A sun that is this many degrees across is painted into the environment, where polished things can show it whole.
_PAINTED_ANGLE = 5
_FEWEST_ROWS = 256
_MOST_SKYBOX_ROWS = 2048
# Along each side of a baked lamp's faces. A jittered one is baked for every sample, and its edges are soft anyway.
_BAKED_TEXELS, _JITTERED_TEXELS = 512, 128
# Each face of a cube, and how often it is sampled. The first looks where the camera does.
_FACES = {(0, 0, -1): 0.8, (1, 0, 0): 0.3, (-1, 0, 0): 0.3, (0, 1, 0): 0.3, (0, -1, 0): 0.3, (0, 0, 1): 0.15}
_WIDEST_FACE = math.radians(60)  # from the axis, of a cone that one face can hold


def is_painted(light: PosedLight) -> bool:
    return not light.position[3] and light.declared.angle >= _PAINTED_ANGLE and light.declared.cast_shadows


def has_size(light: PosedLight) -> bool:
    return bool(light.declared.radius if light.position[3] else light.declared.angle)


class Lamps(NamedTuple):
    """The lights that are not painted. They are lamp.py's plugin, or else are baked with a way to find distances."""

    lights: Sequence[PosedLight]
    distances: Callable[[Plugin, Plugin], Floats] | None = None

    @property
    def are_baked(self) -> bool:
        return self.distances is not None

    def emitters(self, frame: Frame, scale: float, casters: Callable[[], Plugin]) -> Iterator[Plugin]:
        """`casters` makes the scene of all that stops their light."""
        geometry, target = frame.geometry, frame.camera.viewpoint.target - frame.camera.origin
        if self.distances is None:
            reach = 4 * scale * float((length(geometry.centres) + geometry.radii).max(initial=1))
            yield from (_lamp_emitter(light, scale, 2.0 ** np.ceil(np.log2(reach))) for light in self.lights)
        elif self.lights:
            found = _Casters(casters(), self.distances)
            yield from (emitter for light in self.lights for emitter in _native_emitters(light, scale, found, target))


def is_baked(light: PosedLight) -> bool:
    """Whether its falloff is one that Mitsuba's own emitters lack."""
    return bool(light.position[3]) and any(light.declared.attenuation[:2])


def environment_emitter(environment: LoadedEnvironment | None, suns: Sequence[PosedLight] = ()) -> Plugin | None:
    if not (environment or suns):
        return None
    panorama, intensity, turn = (
        (environment.panorama, environment.intensity, environment.rotation) if environment else (None, 0, 0)
    )
    if panorama and not suns and panorama.radiance.size == 3:
        return Plugin("constant", radiance=rgb(panorama.radiance.ravel() * intensity))
    # Rounded, so that a turntable's, which turn with the panorama, stay the same.
    back = rotation((0, 1, 0), -math.radians(turn))[:3, :3]
    discs = [(numbers((back @ sun.axis).round(6)), sun.declared.angle, numbers(_irradiance(sun))) for sun in suns]
    return _panorama_emitter(Deferred(_painted, panorama, intensity, *discs), turn)


def sky_emitter(frame: Frame) -> Plugin | None:
    """What shows where there is no model, unless that is a plain colour."""
    if skybox := frame.backdrop.skybox:
        return _panorama_emitter(Deferred(_skybox_radiance, skybox), 0)
    return environment_emitter(frame.backdrop.environment)


def _panorama_emitter(radiance: Deferred, turn: float) -> Plugin:
    """Mitsuba's panoramas have -Z at their sides."""
    return Plugin("envmap", bitmap=radiance, to_world=numbers(rotation((0, 1, 0), math.radians(turn + 180))))


def _skybox_radiance(faces: tuple[Image, ...]) -> Floats:
    return _wide_enough(radiance_of(faces, min(max(2 * len(faces[0].pixels), HEIGHT), _MOST_SKYBOX_ROWS)))


def _wide_enough(radiance: Floats) -> Floats:
    """Mitsuba puts the first and last rows at the poles, which would distort a small panorama."""
    return resampled(radiance, max(len(radiance), _FEWEST_ROWS))


def _painted(panorama: Panorama | None, intensity: float, *discs: tuple[Floats, float, Floats]) -> Floats:
    radiance = _wide_enough(panorama.radiance if panorama else np.zeros((1, 1, 3), np.float32)) * intensity
    for towards, angle, irradiance in discs:
        rays = directions(len(radiance))
        covered = rays @ towards >= math.cos(math.radians(angle / 2))
        solid_angle = np.hypot(rays[covered][:, 0], rays[covered][:, 2]).sum() * (math.pi / len(radiance)) ** 2
        radiance[covered] += np.divide(irradiance, solid_angle)
    # Mitsuba cannot sample a panorama that is black all over.
    return np.asarray(radiance.clip(1e-12), np.float32)


def _irradiance(light: PosedLight) -> Floats:
    return math.pi * light.color(PHYSICAL)


def _space_of(light: PosedLight, scale: float, axis: Floats | None = None) -> Floats:
    """From a space whose -Z is the light's axis. A directional light's axis points back towards it."""
    if not light.position[3]:
        return np.linalg.inv(view_matrix((0, 0, 0), -light.axis))
    return np.linalg.inv(view_matrix(light.position[:3] * scale, light.axis if axis is None else axis, light.up))


def _cone(light: PosedLight) -> tuple[float, float]:
    """The cosines at which a spotlight starts to fade, and ends."""
    declared = light.declared
    return math.cos(math.radians(max(declared.cutoff - declared.softness, 0))), math.cos(math.radians(declared.cutoff))


def _lamp_emitter(light: PosedLight, scale: float, reach: float) -> Plugin:
    """The plugin of lamp.py. `reach` is farther than across the scene."""
    declared, (cos_inner, cos_outer), (half_width, half_height) = light.declared, _cone(light), light.window.tolist()
    return Plugin(
        "lamp",
        to_world=numbers(_space_of(light, scale)),
        color=numbers(_irradiance(light)),
        is_directional=not light.position[3],
        casts=declared.cast_shadows,
        size=float(declared.radius * scale if light.position[3] else math.radians(declared.angle / 2)),
        reach=reach,
        attenuation=numbers(declared.attenuation / scale ** np.arange(3)),
        fade="" if declared.type != "spotlight" else "squared" if light.from_file else "smooth",
        cos_inner=cos_inner,
        cos_outer=cos_outer,
        slide=slide_texture(light.slide) if light.slide else None,
        half_width=half_width,
        half_height=half_height,
    )


class _Casters(NamedTuple):
    """What a baked lamp's light may end on."""

    scene: Plugin
    distances: Callable[[Plugin, Plugin], Floats]  # in a scene through a sensor, with 0 where there is nothing


class _Beam(NamedTuple):
    """All that a lamp's brightness in a direction depends on."""

    irradiance: tuple[float, ...]
    attenuation: tuple[float, ...]  # in the tracer's units
    to_lamp: tuple[float, ...]  # the rotation from a face's space
    cone: tuple[float, float] | None
    fades_as_square: bool
    slide: tuple[Image, tuple[float, ...], tuple[float, ...]] | None  # with its window, and its uvs' transform


def _native_emitters(light: PosedLight, scale: float, casters: _Casters, target: Floats) -> Iterator[Plugin]:
    """A light of no size, from Mitsuba's own emitters.

    Those fade with the square of the distance. But a lamp lights only the nearest surface in each direction, so any
    other falloff can be *baked* into the slides of projectors that cover its cone, or a cube round it. The camera
    looks at the `target`.
    """
    declared, space = light.declared, _space_of(light, scale)
    attenuation = declared.attenuation / scale ** np.arange(3)
    if not light.position[3]:
        yield Plugin("directional", direction=numbers(-light.axis), irradiance=rgb(_irradiance(light)))
        return
    if light.spread >= math.pi and not attenuation[:2].any():
        yield Plugin("point", to_world=numbers(space), intensity=rgb(_irradiance(light) / attenuation[2]))
        return
    cone = _cone(light) if declared.type == "spotlight" else None
    slide = light.slide and (light.slide.image, numbers(light.window), numbers(light.slide.transform))
    is_narrow, side = light.spread <= _WIDEST_FACE, _JITTERED_TEXELS if has_size(light) else _BAKED_TEXELS
    half = math.tan(max(light.spread, 1e-3)) if is_narrow else 1.0
    cube = space if is_narrow else _space_of(light, scale, -light.towards(target))
    for axis, weight in {(0, 0, -1): 1.0}.items() if is_narrow else _FACES.items():
        face = cube @ np.linalg.inv(view_matrix((0, 0, 0), axis))
        view = {"to_world": numbers(face @ TURNED_ROUND), "fov": math.degrees(2 * math.atan(half))}
        sensor = Plugin("perspective", **view, near_clip=1e-4, far_clip=1e11, film=plain_film(side, side))
        to_lamp = numbers(space[:3, :3].T @ face[:3, :3])
        beam = _Beam(numbers(_irradiance(light)), numbers(attenuation), to_lamp, cone, light.from_file, slide)
        texels = Plugin("bitmap", bitmap=Deferred(_baked, beam, casters, sensor, half), raw=True, wrap_mode="clamp")
        yield Plugin("projector", **view, irradiance=texels, sampling_weight=weight)


def _baked(beam: _Beam, casters: _Casters, sensor: Plugin, half: float) -> Floats:
    distances = _nearest_at_edges(casters.distances(casters.scene, sensor))
    across = ((np.arange(len(distances)) + 0.5) / len(distances) * 2 - 1) * half
    rays = np.stack(np.broadcast_arrays(across, -across[:, None], -1), -1)
    falloff = np.polyval(beam.attenuation[::-1], distances).clip(1e-20)
    # A projector's slide gives the irradiance over pi on a plane at a distance of one.
    gain = distances**2 / falloff / (math.pi * length(rays) ** 3)
    share = _share_leaving(beam, unit(rays) @ np.reshape(beam.to_lamp, (3, 3)).T)
    return np.asarray(gain[..., None] * share * beam.irradiance + 1e-20, np.float32)


def _nearest_at_edges(distances: Floats) -> Floats:
    """Beside an outline, the nearer distance. The farther one would give the nearer thing a bright rim."""
    distances = np.where(distances > 0, distances, np.inf)
    for _ in range(2):
        padded = np.pad(distances, 1, mode="edge")
        rows = np.minimum(np.minimum(padded[:-2], padded[1:-1]), padded[2:])
        nearest = np.minimum(np.minimum(rows[:, :-2], rows[:, 1:-1]), rows[:, 2:])
        distances = np.where(nearest < 0.9 * distances, nearest, distances)
    return np.where(np.isfinite(distances), distances, 0)


def _share_leaving(beam: _Beam, rays: Floats) -> Floats:
    ahead = -rays[..., 2:]
    if beam.slide:
        image, window, transform = beam.slide
        texels, on_slide = slide_texels(image), rays[..., :2] / ahead.clip(1e-9) / window / 2 + 0.5
        rows = np.reshape(transform, (2, 3))
        s, t = np.moveaxis(((on_slide @ rows[:, :2].T + rows[:, 2]) % 1 * texels.shape[1::-1]).astype(int), -1, 0)
        is_within = (np.abs(on_slide - 0.5) < 0.5).all(-1, keepdims=True)
        return np.asarray(texels[t % len(texels), s % texels.shape[1]] * is_within)
    if beam.cone is None:
        return np.ones(1)
    cos_inner, cos_outer = beam.cone
    share = ((ahead - cos_outer) / max(cos_inner - cos_outer, 1e-9)).clip(0, 1)
    return np.asarray(share * share * (1 if beam.fades_as_square else 3 - 2 * share))
