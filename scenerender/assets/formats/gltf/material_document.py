"""The materials and textures of a glTF 2.0 document, with the extensions that are read."""

from typing import Annotated

from pydantic import AfterValidator, Field, NonNegativeInt

from scenerender.assets.formats.gltf.properties import Named, OptionalIndex, Property, Vec2, extension
from scenerender.core.limits import MAGNITUDE

# Exporters overstep these ranges, and viewers clamp.
Fraction = Annotated[float, AfterValidator(lambda value: min(max(value, 0.0), 1.0))]
Amount = Annotated[float, AfterValidator(lambda value: min(max(value, 0.0), MAGNITUDE))]
Rgb = Annotated[tuple[Amount, ...], Field(min_length=3, max_length=4), AfterValidator(lambda color: color[:3])]
Rgba = Annotated[
    tuple[Fraction, ...], Field(min_length=3, max_length=4), AfterValidator(lambda color: (*color, 1.0)[:4])
]


class Image(Named):
    uri: str | None = None
    buffer_view: OptionalIndex = None


class Sampler(Property):
    mag_filter: int | None = None
    min_filter: int | None = None
    wrap_s: int | None = None
    wrap_t: int | None = None


class Texture(Property):
    sampler: OptionalIndex = None
    source: OptionalIndex = None
    webp: OptionalIndex = extension("EXT_texture_webp", "source")
    basisu: OptionalIndex = extension("KHR_texture_basisu", "source")


class TextureTransform(Property):
    offset: Vec2 = (0, 0)
    rotation: float = 0
    scale: Vec2 = (1, 1)
    tex_coord: NonNegativeInt | None = None


class TextureInfo(Property):
    index: OptionalIndex = None
    tex_coord: NonNegativeInt = 0
    scale: float = 1  # of a normal map
    strength: Fraction = 1  # of an occlusion map
    transform: TextureTransform = extension("KHR_texture_transform", default=TextureTransform())

    @property
    def uv_set(self) -> int:
        return self.tex_coord if self.transform.tex_coord is None else self.transform.tex_coord


NO_TEXTURE = TextureInfo()


class MetallicRoughness(Property):
    base_color_factor: Rgba = (1, 1, 1, 1)
    base_color_texture: TextureInfo = NO_TEXTURE
    metallic_factor: Fraction = 1
    roughness_factor: Fraction = 1
    metallic_roughness_texture: TextureInfo = NO_TEXTURE


class SpecularGlossiness(Property):
    diffuse_factor: Rgba = (1, 1, 1, 1)
    diffuse_texture: TextureInfo = NO_TEXTURE
    specular_factor: Rgb = (1, 1, 1)
    glossiness_factor: Fraction = 1
    specular_glossiness_texture: TextureInfo = NO_TEXTURE


class Specular(Property):
    specular_factor: Fraction = 1
    specular_texture: TextureInfo = NO_TEXTURE
    specular_color_factor: Rgb = (1, 1, 1)
    specular_color_texture: TextureInfo = NO_TEXTURE


class Clearcoat(Property):
    clearcoat_factor: Fraction = 0
    clearcoat_texture: TextureInfo = NO_TEXTURE
    clearcoat_roughness_factor: Fraction = 0
    clearcoat_roughness_texture: TextureInfo = NO_TEXTURE
    clearcoat_normal_texture: TextureInfo = NO_TEXTURE


class Sheen(Property):
    sheen_color_factor: Rgb = (0, 0, 0)
    sheen_color_texture: TextureInfo = NO_TEXTURE
    sheen_roughness_factor: Fraction = 0
    sheen_roughness_texture: TextureInfo = NO_TEXTURE


class Transmission(Property):
    transmission_factor: Fraction = 0
    transmission_texture: TextureInfo = NO_TEXTURE


class Material(Named):
    pbr_metallic_roughness: MetallicRoughness = MetallicRoughness()
    normal_texture: TextureInfo = NO_TEXTURE
    occlusion_texture: TextureInfo = NO_TEXTURE
    emissive_texture: TextureInfo = NO_TEXTURE
    emissive_factor: Rgb = (0, 0, 0)
    alpha_mode: str = "OPAQUE"
    alpha_cutoff: Amount = 0.5
    double_sided: bool = False
    unlit: Property | None = extension("KHR_materials_unlit")
    emissive_strength: Amount = extension("KHR_materials_emissive_strength", "emissiveStrength", default=1)
    ior: Amount = extension("KHR_materials_ior", "ior", default=1.5)
    specular: Specular = extension("KHR_materials_specular", default=Specular())
    clearcoat: Clearcoat = extension("KHR_materials_clearcoat", default=Clearcoat())
    sheen: Sheen = extension("KHR_materials_sheen", default=Sheen())
    transmission: Transmission = extension("KHR_materials_transmission", default=Transmission())
    specular_glossiness: SpecularGlossiness | None = extension("KHR_materials_pbrSpecularGlossiness")
