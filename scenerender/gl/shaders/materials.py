"""A material as the model shaders see it: GLSL that follows from its declared parameters, and constants for a batch."""

from functools import cache

from scenerender.assets.materials import UNTRANSFORMED, TextureMap
from scenerender.geometry.mesh import Mesh
from scenerender.gl.shaders.preprocessor import Defines
from scenerender.pipeline.batches import Batch
from scenerender.pipeline.coloring import Coloring
from scenerender.scene.materials import MAPS
from scenerender.shading.models import ShadingModel
from scenerender.world.instances.kinds import Variant
from scenerender.world.instances.material_table import TEXEL_BYTES, material_layout

# The bits of a map's constant, as in shaders/surface.glsl.
_PRESENT, _TRANSFORMED, _SECOND_UVS, _WITH_ROUGHNESS, _CHANNEL = 1, 2, 4, 8, 16
_LOWEST_PREMULTIPLIED_CUTOFF = 0.25
_PACKED = ("metallic", "occlusion")
_VERTEX_COLORS = frozenset(["VERTEX_COLORS", "LINEAR_VERTEX_COLORS"])


@cache
def material_source(shading: ShadingModel) -> str:
    """The struct `Material`, the function that reads one from the table, and a sampler for each map.

    An absent map is a bool, since a compiler may count a sampler in dead code.
    """
    layout, members, reads = material_layout(shading), "", ""
    for name, (kind, offset, *_) in (layout.fields or {}).items():
        texel, component = divmod(offset // 4, 4)
        glsl_type, swizzle = ("vec3", "rgb") if kind.shape else ("float", "xyzw"[component])
        members += f"    {glsl_type} {name};\n"
        reads += f"    material.{name} = texelFetch(materials, row + {texel}).{swizzle};\n"
    maps = "".join(
        f"#if {name.upper()}_MAP\nuniform sampler2D {name}_map;\n#else\nconst bool {name}_map = false;\n#endif\n"
        f"uniform mat3x2 {name}_map_transform;\n"
        for name in MAPS
    )
    return (
        f"struct Material {{\n{members}}};\n"
        "#if VERTEX_STAGE\n"
        "uniform samplerBuffer materials;\n"
        "Material material_of(int instance) {\n"
        f"    int row = instance * {layout.itemsize // TEXEL_BYTES};\n"
        f"    Material material;\n{reads}    return material;\n"
        "}\n"
        f"#else\n{maps}#endif\n"
    )


def maps_used(variant: Variant, coloring: Coloring) -> dict[str, TextureMap]:
    """The variant's maps that a pass samples, the most important first. Any pass needs the holes of a cut-out."""
    wanted = ("color", *coloring.maps) if variant.cutout else coloring.maps
    return {name: texture for name in wanted if (texture := getattr(variant.maps, name))}


def is_srgb(name: str, variant: Variant) -> bool:
    """Whether a map's texels are decoded to linear light."""
    return variant.shading.is_linear and MAPS[name][1].is_color


def is_premultiplied(name: str, variant: Variant) -> bool:
    """Whether a map is multiplied by its alpha, so that filtering mixes in no colour from where it is clear.

    Under a low cutoff, nearly clear texels show in full, and 8 bits would not hold their colours.
    """
    if name != "color" or not (variant.cutout and variant.maps.color):
        return False
    cutoff = variant.maps.color.alpha_cutoff
    return bool(cutoff is None or cutoff >= _LOWEST_PREMULTIPLIED_CUTOFF)


def material_defines(batch: Batch, coloring: Coloring, maps: dict[str, TextureMap]) -> Defines:
    """Only what the pass can show is switched on, so that few shaders are compiled."""
    variant, is_lit = batch.variant, coloring.lighting is not None
    switches = variant.switches if is_lit else variant.switches & {"UNLIT", *_VERTEX_COLORS}
    if not (variant.vertex_colors and (coloring.vertex_colors or variant.cutout)):
        switches -= _VERTEX_COLORS
    needs_tangents = "ANISOTROPIC" in switches or any(name.endswith("normal") for name in maps)
    return {
        "MATERIAL": material_source(variant.shading),
        "LINEAR": variant.shading.is_linear,
        **dict.fromkeys(sorted(switches), True),
        **{f"{name.upper()}_MAP": _bits(name, maps, batch.mesh) for name in MAPS},
        "CUTOUT": variant.cutout and not (variant.translucent and coloring.blends),
        "PREMULTIPLIED": "color" in maps and is_premultiplied("color", variant),
        "TANGENTS": batch.mesh.tangents is not None and needs_tangents,
        "TWO_SIDED": batch.two_sided and "normal" in coloring.maps,
        "HAS_AREA": not (is_lit and variant.wireframe),
        # A map's broad part is read from its mipmaps, which a sampler may shut off.
        "SPLITS_OCCLUSION": variant.receives and "occlusion" in maps and maps["occlusion"].sampler.has_mipmaps,
        "SEE_THROUGH": variant.translucent,
    }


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
