"""What a Frame asks for that the path tracer cannot do."""

from collections.abc import Iterator, Sequence

from scenerender.core.errors import warn
from scenerender.frame.frame import Frame
from scenerender.render.path.lights import Lamps, is_baked
from scenerender.render.path.shapes import Copies

# The maps that vary over a surface. An occlusion map has no work to do, since the real occlusion is traced.
_TRACED_MAPS = {"color", "normal", "emissive", "metallic", "roughness", "transmission"}
_NEEDLESS_MAPS = {"occlusion", "specular"}


def warn_of_omissions(frame: Frame, copies: Sequence[Copies], lamps: Lamps) -> None:
    found = [
        *_of_picture(frame),
        *_of_light(frame, copies, lamps),
        *(what for each in copies for what in _of_model(frame, each)),
    ]
    if found:
        message = f"the path tracer cannot honour {'; '.join(dict.fromkeys(found))}"
        warn(frame.world.scene.origin.source.name, 0, message)


def _of_picture(frame: Frame) -> Iterator[str]:
    settings, kinds = frame.settings, frame.geometry.kinds
    if settings.wireframe or settings.overlays:
        yield "the wireframe or overlays"
    if settings.until:
        yield "stopping after a pass, since it has none"
    if settings.outside:
        yield "the frustum and the mirrored copies of the view from outside"
    if settings.disabled:
        yield "disabled safeguards"
    if (frame.materials.drawn & (kinds.triangles == 0)).any():
        yield "points and lines, which are left out"
    if (frame.materials.is_catcher & (frame.materials.reflectivity > 0)).sum() > 1:
        yield "the reflections in more than one shadow catcher"


def _of_light(frame: Frame, copies: Sequence[Copies], lamps: Lamps) -> Iterator[str]:
    passes_light = any(each.passes_light for each in copies)
    if (passes_light or frame.environment) and any(each.faces_away and each.surface.variant.casts for each in copies):
        yield "the full shadows of models that face away from the camera"
    if lamps.are_baked and any(map(is_baked, lamps.lights)) and any(each.surface.is_see_through for each in copies):
        yield "a lamp's falloff on see-through models, in its scalar variant"
    if frame.environment and not frame.environment.cast_shadows:
        yield "castShadows of false on the environment"
    if lamps.are_baked and not all(light.declared.cast_shadows for light in lamps.lights):
        yield "castShadows of false on a light"


def _of_model(frame: Frame, copies: Copies) -> Iterator[str]:
    surface, model = copies.surface, frame.world.models[frame.geometry.model[copies.instances[0]]]
    variant = surface.variant
    maps = {name: texture for name, texture in variant.maps._asdict().items() if texture and name not in _NEEDLESS_MAPS}
    if model.reflector and model.reflector.roughness:
        yield "a reflector's roughness"
    if copies.is_catcher:
        return
    if model.cast_shadows is False and not copies.is_bulb:
        yield "castShadows of false on a model"
    if not variant.receives:
        yield "receiveShadows of false"
    if variant.wireframe:
        yield "wireframe models, which are drawn solid"
    if "IRIDESCENT" in variant.switches:
        yield "iridescence"
    if "SHEEN" in variant.switches:
        yield "the angle of sheen, which is spread evenly"
    if "ANISOTROPIC" in variant.switches and surface.material["anisotropy_rotation"] % 90:
        yield "an anisotropy's rotation, except by quarter turns"
    if variant.vertex_colors and not surface.colors_vertices:
        yield "vertex colours on a textured or unlit surface, which takes their mean"
    if variant.vertex_colors and variant.cutout and copies.mesh.colors is not None and copies.mesh.colors.shape[1] > 3:
        yield "the alpha of vertex colours"
    yield from (f"{name.replace('_', ' ')} maps" for name in maps if name not in _TRACED_MAPS)
    if any(texture.uv_set != (maps["color"].uv_set if "color" in maps else 0) for texture in maps.values()):
        yield "a second set of uvs"
    if any(texture.sampler.wrap_s != texture.sampler.wrap_t for texture in maps.values()):
        yield "a texture that wraps differently along s and t"
