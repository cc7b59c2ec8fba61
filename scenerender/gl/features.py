"""The parts of the model shaders that a draw needs, as the constants that switch them on."""

from scenerender.assets.materials import UNTRANSFORMED, TextureMap, TextureMaps
from scenerender.gl.preprocessor import Defines
from scenerender.pipeline.plan import Coloring, Shade
from scenerender.world.instances import Variant

# The bits of a map's constant, as in shaders/surface.glsl.
_PRESENT, _TRANSFORMED = 1, 2


def features(variant: Variant, coloring: Coloring, two_sided: bool) -> Defines:
    shaded, maps = isinstance(coloring, Shade), maps_used(variant, coloring)
    return {f"{name.upper()}_MAP": _bits(maps.get(name)) for name in TextureMaps._fields} | {
        "CUTOUT": _is_cut_out(variant, coloring),
        "SHINY": shaded and variant.shiny,
        "VERTEX_COLORS": shaded and variant.vertex_colors,
        "TWO_SIDED": two_sided and (shaded or coloring == "normals"),
        "HAS_AREA": not (shaded and variant.wireframe),
        "SEE_THROUGH": variant.translucent,
        "NORMALS": coloring == "normals",
        "IDS": coloring == "ids",
        "COMPOSITE": coloring == "composite",
    }


def maps_used(variant: Variant, coloring: Coloring) -> dict[str, TextureMap]:
    wanted = list(TextureMaps._fields) if isinstance(coloring, Shade) else ["normal"] * (coloring == "normals")
    if coloring == "composite" or _is_cut_out(variant, coloring):
        wanted.append("color")
    return {name: texture for name in wanted if (texture := getattr(variant.maps, name))}


def _is_cut_out(variant: Variant, coloring: Coloring) -> bool:
    """A see-through model blends its alpha instead, but its holes still let light by."""
    return variant.cutout and (not variant.translucent or isinstance(coloring, tuple))


def _bits(texture: TextureMap | None) -> int:
    if texture is None:
        return 0
    return _PRESENT | _TRANSFORMED * (texture.transform != UNTRANSFORMED)
