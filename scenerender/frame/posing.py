"""From a World to a Frame, for export, Python and the viewer alike."""

from dataclasses import replace

import numpy as np

from scenerender.assets.environment.panorama import LoadedEnvironment
from scenerender.core.errors import UsageError
from scenerender.frame import jitter
from scenerender.frame.depth_range import with_fitted_depths
from scenerender.frame.frame import Backdrop, Frame, FrameRequest, PosedCamera, Subframe
from scenerender.frame.settings import Settings
from scenerender.geometry.matrices import IDENTITY
from scenerender.stage.drawing import turned_lighting
from scenerender.world.camera import CameraRig
from scenerender.world.lights import PosedLight
from scenerender.world.world import World

_WHOLE_FRAME = Subframe()
_HALF_CLEAR = 0.6


def pose(world: World, settings: Settings, request: FrameRequest, subframe: Subframe = _WHOLE_FRAME) -> Frame:
    frame = _through_the_camera(world, settings, request, subframe)
    return _from_outside(frame, settings) if settings.outside or request.onlooker else frame


def _from_outside(watched: Frame, settings: Settings) -> Frame:
    """Mirrors are made half clear, and the sky is left out, so that what stands behind them shows."""
    from scenerender.frame.onlooker import onlooker_of

    world, request, geometry, subframe = watched.world, watched.request, watched.geometry, watched.subframe
    steady = _through_the_camera(world, settings, request, _WHOLE_FRAME) if subframe.is_jittered else watched
    viewpoint = request.onlooker or onlooker_of(steady, *settings.outside or (0, 0))
    camera = PosedCamera.at(viewpoint, watched.camera.origin)
    camera = jitter.jittered_camera(camera, settings, subframe) if subframe.is_jittered else camera
    materials = watched.materials.with_reflectivity((watched.materials.reflectivity > 0) & geometry.flat, _HALF_CLEAR)
    camera = with_fitted_depths(camera, geometry, materials, replace(settings, overlays=frozenset(["lights"])))
    backdrop = Backdrop((), None, watched.backdrop.color)
    # The lights hold still, or each subframe would draw them somewhere else.
    return replace(
        watched,
        settings=settings,
        camera=camera,
        materials=materials,
        backdrop=backdrop,
        lights=steady.lights,
        watched=steady,
    )


def _through_the_camera(world: World, settings: Settings, request: FrameRequest, subframe: Subframe) -> Frame:
    if not np.isfinite(request.time):
        raise UsageError(f"the time must be finite, not {request.time}")
    source, time = request.camera or world.camera, request.time
    placed = world.geometry.holding(request.held) if request.held else world.geometry
    if request.held and isinstance(source, CameraRig):
        source = source.among(placed)
    if subframe.is_jittered:
        time = jitter.time_within(source.shutter(time), time, subframe)

    viewpoint = source.viewpoint(time, settings.aspect)
    if request.orbit:
        viewpoint = replace(viewpoint, position=viewpoint.orbited(request.orbit))
    camera = PosedCamera.at(viewpoint)
    geometry = placed.pose(time, viewpoint.player_matrix() if world.has_player else IDENTITY, camera.origin)
    materials = world.materials.posed(time, geometry)

    lights, environment = world.lights.at(time, geometry.node_matrices), world.environment
    if not lights and world.shading.has_headlight:
        lights = (PosedLight.headlight(camera.eye),)
    if world.is_staged and request.orbit:
        lights, environment = turned_lighting(lights, environment, request.orbit, camera.origin)
    if subframe.is_jittered:
        lights = tuple(jitter.jittered_light(light, subframe) for light in lights)
        camera = jitter.jittered_camera(camera, settings, subframe)

    camera = with_fitted_depths(camera, geometry, materials, settings)
    backdrop = _backdrop(world, settings, environment)
    if world.backdrop and not (settings.background or settings.transparent):
        settings = replace(settings, transparent=True, has_backdrop=True)
    backdrop = backdrop._replace(image=world.backdrop) if settings.has_backdrop else backdrop
    return Frame(world, settings, request, subframe, time, camera, geometry, materials, lights, environment, backdrop)


def subframe_of(frame: Frame, number: int) -> Frame:
    """One of the Frames whose mean is this one's refined picture."""
    if frame.settings.until:  # which counts the first one's passes; the others have other maps
        number = 0
    return pose(frame.world, frame.settings, frame.request, Subframe(number, frame.settings.refine))


def _backdrop(world: World, settings: Settings, environment: LoadedEnvironment | None) -> Backdrop:
    """A background colour in the settings hides the scene's sky. The environment lights the models as before."""
    color = tuple(min(channel / 255, 1) for channel in settings.background or world.scene.background)
    if settings.background:
        return Backdrop((), None, color)
    return Backdrop(world.sky, environment if environment and environment.visible else None, color)
