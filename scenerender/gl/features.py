"""The parts of the model shaders that a draw needs, as the constants that switch them on."""

from scenerender.assets.materials import UNTRANSFORMED, TextureMap, TextureMaps
from scenerender.geometry.mesh import Mesh
from scenerender.gl.preprocessor import Defines
from scenerender.pipeline.plan import Coloring, Shade
from scenerender.world.batches import Batch
from scenerender.world.variants import Variant

# The bits of a map's constant, as in shaders/surface.glsl.
_PRESENT, _TRANSFORMED, _SECOND_UVS = 1, 2, 4
_PHONG_MAPS = ("color", "normal", "specular", "emissive")


def features(batch: Batch, coloring: Coloring, two_sided: bool) -> Defines:
    variant, shaded, maps = batch.variant, isinstance(coloring, Shade), maps_used(batch.variant, coloring)
    vertex_colors = variant.vertex_colors and (shaded or variant.cutout)
    return {f"{name.upper()}_MAP": _bits(maps.get(name), batch.mesh) for name in TextureMaps._fields} | {
        "CUTOUT": _is_cut_out(variant, coloring),
        "PREMULTIPLIED": "color" in maps and variant.cutout,
        "SHINY": shaded and variant.shiny,
        "UNLIT": variant.unlit,
        "SEPARATE_EMISSIVE": shaded and variant.separate_emissive,
        "VERTEX_COLORS": vertex_colors,
        "LINEAR_VERTEX_COLORS": vertex_colors and variant.linear_vertex_colors,
        "TANGENTS": "normal" in maps and batch.mesh.tangents is not None,
        "TWO_SIDED": two_sided and (shaded or coloring == "normals"),
        "HAS_AREA": not (shaded and variant.wireframe),
        "SEE_THROUGH": variant.translucent,
        "NORMALS": coloring == "normals",
        "IDS": coloring == "ids",
        "COMPOSITE": coloring == "composite",
    }


def maps_used(variant: Variant, coloring: Coloring) -> dict[str, TextureMap]:
    wanted = _PHONG_MAPS if isinstance(coloring, Shade) else ("normal",) * (coloring == "normals")
    return {
        name: texture for name in (*wanted, *["color"] * variant.cutout) if (texture := getattr(variant.maps, name))
    }


def _is_cut_out(variant: Variant, coloring: Coloring) -> bool:
    """Where a see-through model is blended, its alpha makes its holes."""
    return variant.cutout and not (variant.translucent and (isinstance(coloring, Shade) or coloring == "composite"))


def _bits(texture: TextureMap | None, mesh: Mesh) -> int:
    if texture is None:
        return 0
    second = texture.uv_set == 1 and mesh.second_uvs is not None
    return _PRESENT | _TRANSFORMED * (texture.transform != UNTRANSFORMED) | _SECOND_UVS * second
