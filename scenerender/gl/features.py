"""The parts of the model shaders that a draw needs, as the constants that switch them on."""

from scenerender.assets.materials import UNTRANSFORMED, TextureMap, TextureMaps
from scenerender.geometry.mesh import Mesh
from scenerender.gl.preprocessor import Defines
from scenerender.pipeline.plan import Coloring, Shade
from scenerender.world.batches import Batch
from scenerender.world.variants import Variant

# The bits of a map's constant, as in shaders/surface.glsl.
_PRESENT, _TRANSFORMED, _SECOND_UVS, _WITH_ROUGHNESS, _CHANNEL = 1, 2, 4, 8, 16
_PACKED = ("metallic", "occlusion")
_WITH_NORMALS = ("normals", "geometry")
_PHONG_MAPS = ("color", "normal", "specular", "emissive")
_PHYSICAL_MAPS = tuple(name for name in TextureMaps._fields if name != "specular")
# These hold colours, which physical shading decodes from sRGB. The others hold numbers.
COLOR_MAPS = ("color", "emissive", "specular_color", "sheen_color")


def features(batch: Batch, coloring: Coloring, maps: dict[str, TextureMap], two_sided: bool) -> Defines:
    variant, shaded = batch.variant, isinstance(coloring, Shade)
    vertex_colors = variant.vertex_colors and (shaded or variant.cutout or coloring == "albedo")
    return {f"{name.upper()}_MAP": _bits(name, maps, batch.mesh) for name in TextureMaps._fields} | {
        "PHYSICAL": variant.physical,
        "CUTOUT": _is_cut_out(variant, coloring),
        "PREMULTIPLIED": "color" in maps and variant.cutout,
        "SHINY": shaded and variant.shiny,
        "SHEEN": shaded and variant.sheen,
        "CLEARCOAT": shaded and variant.clearcoat,
        "TRANSMISSIVE": shaded and variant.transmissive,
        "UNLIT": variant.unlit,
        "SEPARATE_EMISSIVE": shaded and variant.separate_emissive,
        "VERTEX_COLORS": vertex_colors,
        "LINEAR_VERTEX_COLORS": vertex_colors and variant.linear_vertex_colors,
        "TANGENTS": batch.mesh.tangents is not None and ("normal" in maps or "clearcoat_normal" in maps),
        "TWO_SIDED": two_sided and (shaded or coloring in _WITH_NORMALS),
        "HAS_AREA": not (shaded and variant.wireframe),
        "SEE_THROUGH": variant.translucent,
        "NORMALS": coloring == "normals",
        "GEOMETRY": coloring == "geometry",
        "IDS": coloring == "ids",
        "ALBEDO": coloring == "albedo",
        "COMPOSITE": coloring == "composite",
        "SHADOW": coloring == "shadow",
    }


def maps_used(variant: Variant, coloring: Coloring) -> dict[str, TextureMap]:
    """The most important first."""
    wanted: tuple[str, ...]
    if isinstance(coloring, Shade):
        wanted = _PHYSICAL_MAPS if variant.physical else _PHONG_MAPS
    else:
        needs = {"color": variant.cutout or coloring in ("albedo", "shadow"), "normal": coloring in _WITH_NORMALS}
        wanted = tuple(name for name, is_needed in needs.items() if is_needed)
    return {name: texture for name in wanted if (texture := getattr(variant.maps, name))}


def _is_cut_out(variant: Variant, coloring: Coloring) -> bool:
    """Where a see-through model is blended, its alpha makes its holes."""
    return variant.cutout and not (variant.translucent and (isinstance(coloring, Shade) or coloring == "composite"))


def _bits(name: str, maps: dict[str, TextureMap], mesh: Mesh) -> int:
    if (texture := maps.get(name)) is None:
        return 0
    roughness = maps.get("roughness") if name in _PACKED else None
    return (
        _PRESENT
        | _TRANSFORMED * (texture.transform != UNTRANSFORMED)
        | _SECOND_UVS * (texture.uv_set == 1 and mesh.second_uvs is not None)
        | _WITH_ROUGHNESS * (roughness is not None and roughness._replace(channel=texture.channel) == texture)
        | _CHANNEL * texture.channel
    )
