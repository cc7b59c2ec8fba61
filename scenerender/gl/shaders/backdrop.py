"""A skybox or an environment as shaders/backdrop.glsl takes it."""

from scenerender.gl.resources.textures import Textures
from scenerender.gl.shaders.preprocessor import Defines
from scenerender.gl.shaders.programs import Program
from scenerender.pipeline.coloring import SkySource


def sky_defines(source: SkySource) -> Defines:
    return {"SKY": True, "CUBE_SKY": isinstance(source, tuple) and len(source) > 1}


def send_sky(program: Program, textures: Textures, source: SkySource, is_linear: bool) -> None:
    if isinstance(source, tuple):
        textures.bind_skybox(source, is_srgb=is_linear)
        intensity, rotation = 1.0, 0.0
    else:
        textures.bind_panorama(source.panorama)
        intensity, rotation = source.intensity, source.rotation
    program.set("sky_intensity", intensity)
    program.set("sky_turn", rotation / 360 % 1)
